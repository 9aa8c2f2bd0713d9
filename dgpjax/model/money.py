"""Money as whole numbers, so that rounding never breaks a tie."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction


@dataclass(frozen=True)
class Money:
    """A problem's prices as multiples of `unit`, the largest amount that divides them all."""

    unit: Fraction
    rates: tuple[int, ...]
    hire_costs: tuple[int, ...]
    overhead: int

    @classmethod
    def of(cls, rates: Sequence[float], hire_costs: Sequence[float], overhead: float | None) -> "Money":
        exact = [Decimal(repr(amount)).as_integer_ratio() for amount in (*rates, *hire_costs, overhead or 0.0)]
        scale = math.lcm(*(denominator for _, denominator in exact))
        scaled = [numerator * scale // denominator for numerator, denominator in exact]
        common = math.gcd(*scaled) or 1
        units = [amount // common for amount in scaled]
        unit_rates = tuple(units[: len(rates)])
        unit_overhead = sum(unit_rates) if overhead is None else units[-1]
        return cls(Fraction(common, scale), unit_rates, tuple(units[len(rates) : -1]), unit_overhead)

    def amount(self, units: int) -> float:
        """The float nearest to an exact number of units."""
        return units * self.unit.numerator / self.unit.denominator
