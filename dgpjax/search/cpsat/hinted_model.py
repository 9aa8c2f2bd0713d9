"""A CP-SAT model in which every variable is given its value in a known schedule, if there is one."""

from typing import Any

from ortools.sat.python import cp_model


class HintedModel:
    def __init__(self, has_hint: bool) -> None:
        self.model, self._has_hint = cp_model.CpModel(), has_hint

    def integer(self, least: int, most: int, hinted: Any) -> Any:
        variable = self.model.new_int_var(least, max(least, most), "")
        self.model.add(variable <= most)
        if self._has_hint:
            self.model.add_hint(variable, hinted)
        return variable

    def boolean(self, hinted: Any) -> Any:
        variable = self.model.new_bool_var("")
        if self._has_hint:
            self.model.add_hint(variable, bool(hinted))
        return variable

    def is_below(self, variable: Any, limit: int, hinted: int) -> Any:
        below = self.boolean(hinted < limit)
        self.model.add(variable < limit).only_enforce_if(below)
        self.model.add(variable >= limit).only_enforce_if(~below)
        return below
