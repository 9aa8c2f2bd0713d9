"""What every part of the loop asks about a mode."""

from dgpjax.scheduler.scalar.language import Call, compiled


@compiled
def uses(call: Call, mode: int) -> tuple[int, int]:
    """The first and the number. A fixed number unrolls their loops, and so leaves no branch to mispredict."""
    if call.team:
        return mode * call.team, call.team
    return call.first_use[mode], call.first_use[mode + 1] - call.first_use[mode]
