import math

import numpy as np
import pytest

from flpy.equations.compiled import kernel
from flpy.equations.exponential import exp, expm1


@kernel
def _both(x):
    found = np.empty((2, len(x)))
    for i in range(len(x)):
        found[0, i], found[1, i] = exp(x[i]), expm1(x[i])
    return found


@pytest.fixture
def x():
    random = np.random.default_rng(1)
    return random.uniform(-7, 7, 5000) * 10 ** random.uniform(-12, 2, 5000)


def test_they_are_right_to_two_units_in_the_last_place(x):
    expected = [[function(each) for each in x] for function in (math.exp, math.expm1)]
    np.testing.assert_array_max_ulp(_both(x), np.array(expected), 2)


def test_a_result_does_not_depend_on_its_place_in_the_array(x):
    alone = np.hstack([_both(x[i : i + 1]) for i in range(len(x))])
    np.testing.assert_array_equal(_both(x), alone)


def test_the_ends_of_the_range():
    found = _both(np.array([np.nan, -np.inf, -800, 0, 800, np.inf]))
    np.testing.assert_array_equal(found[0], [np.nan, 0, 0, 1, np.inf, np.inf])
    np.testing.assert_array_equal(found[1], [np.nan, -1, -1, 0, np.inf, np.inf])
