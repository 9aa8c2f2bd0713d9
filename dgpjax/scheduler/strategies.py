"""Genes: the rules by which a task's mode is chosen. Each rule gives every mode a score, and the least wins.

Every placer works the scores out in the form that suits its loops, and `tests/reference.py` holds them all to one
definition. The compiled placers import this file in a process that does not load JAX.
"""

from typing import Any

import numpy as np

from dgpjax.model.result import STRATEGIES

FASTEST, CHEAPEST, EARLIEST_START, EARLIEST_FINISH, LEAST_TIME, LEAST_COST = range(len(STRATEGIES))
NAMED = len(STRATEGIES)
"""Gene NAMED + m asks for the mode with label m, or for the earliest finish if that is absent or excluded."""
PACED = range(-16, -3)
"""Genes that trade a short or cheap task against an early finish. They are ours, not the paper's."""
PATIENT = ~8
"""The paced gene that goes by price and cares least for the finish."""


def paced_score(gene: Any, length: Any, priced_effort: Any, finish: Any) -> Any:
    """For arrays: the task's length, or else its effort at the lane's prices, plus 1/128 to 1 times its finish."""
    code = ~gene.astype(np.int32)
    pace = (1 << (code & 7)).astype(np.float32) / 128
    effort = code.__array_namespace__().where(code < 8, length.astype(np.float32), priced_effort)
    # The bits of a float that is not negative sort like the float, and always fit.
    return (effort + finish.astype(np.float32) * pace).view(np.int32) >> 2
