"""What every part of the loop asks about a mode."""

from dgpjax.scheduler.scalar.instructions import lesser
from dgpjax.scheduler.scalar.language import Call, compiled


@compiled
def uses(call: Call, mode: int) -> tuple[int, int]:
    """The first and the number. A fixed number unrolls their loops, and so leaves no branch to mispredict."""
    if call.team:
        return mode * call.team, call.team
    return call.first_use[mode], call.first_use[mode + 1] - call.first_use[mode]


@compiled
def need(call: Call, use: int) -> int:
    """How much of the resource must be free: the amount, and the extra units that the lane may not use."""
    if not call.has_extra:
        return call.use_amount[use]
    resource = call.use_resource[use]
    return lesser(call.use_amount[use] + call.withheld[resource], call.capacity[resource])
