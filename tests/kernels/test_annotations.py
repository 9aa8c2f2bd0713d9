import numpy as np
import pytest

from dgpjax.scheduler.plans import Plans
from dgpjax.scheduler.serial import schedule
from dgpjax.search.evolution.trees.operators import random_subtree
from tests.random_problems import random_problem
from tests.scheduler.running import packed, seeds

GENES = np.zeros((32, 8), np.int16)


@pytest.mark.parametrize("plans", [Plans(GENES.T), Plans(GENES.astype(float)), Plans(GENES, order=GENES[:, :4])])
def test_a_record_of_the_wrong_shape_or_type_is_refused(plans):
    with pytest.raises(TypeError, match=r"Plans\."):
        schedule(packed(random_problem(0)), plans)


def test_arguments_must_agree_on_their_axes():
    with pytest.raises(TypeError, match="seed of random_subtree"):
        random_subtree(packed(random_problem(0)), np.zeros((64, 8), np.int32), seeds(0, 9))
