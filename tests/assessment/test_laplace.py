"""The Laplace machinery against dense linear algebra and minima known by hand."""

import numpy as np
import pytest
from scipy.optimize import rosen, rosen_der, rosen_hess

from flpy import ConvergenceError
from flpy.assessment.laplace import band
from flpy.assessment.laplace.dogleg import dogleg_path
from flpy.assessment.laplace.optimum import settle, standard_error, state_covariance
from flpy.assessment.laplace.search import minimise


def banded(size=12, width=4):
    lower = np.triu(np.tril(np.random.default_rng(1).normal(size=(size, size))), 1 - width)
    matrix = lower @ lower.T + np.eye(size)
    return matrix, np.stack([np.pad(np.diag(matrix, k), (0, k)) for k in range(width)], 1)


def valley(theta):
    return rosen(theta), rosen_der(theta)


def test_the_factor_gives_determinant_solution_and_inverse():
    matrix, factor = banded()
    assert band.factorise(factor) == pytest.approx(np.linalg.slogdet(matrix)[1])
    x = np.arange(12.0)
    band.solve(factor, x)
    np.testing.assert_allclose(matrix @ x, np.arange(12), atol=1e-12)
    inverse = np.empty_like(factor)
    band.invert(factor, inverse)
    for first in range(9):
        expected = np.linalg.inv(matrix)[first : first + 4, first : first + 4]
        np.testing.assert_allclose(band.dense(inverse, first + np.arange(4)), expected)


def test_an_indefinite_matrix_has_no_determinant():
    assert np.isnan(band.factorise(np.array([[1.0, 2], [1, 0]])))


def test_search_and_newton_steps_reach_the_minimum_and_its_covariance():
    search = minimise(valley, np.array([-1.2, 1]))
    optimum = settle(valley, search.theta, ["a", "b"])
    np.testing.assert_allclose(optimum.theta, 1, atol=1e-5)
    np.testing.assert_allclose(optimum.covariance, np.linalg.inv(rosen_hess(np.ones(2))), rtol=2e-2)


@pytest.mark.parametrize("lower", [-np.inf, 0.5])
def test_a_bound_holds_a_parameter(lower):
    bounds = {"lower": np.array([lower, -np.inf]), "upper": np.array([0.5, np.inf])}
    optimum = settle(valley, minimise(valley, np.zeros(2), **bounds).theta, "ab", **bounds)
    np.testing.assert_allclose(optimum.theta, [0.5, 0.25], atol=1e-6)
    np.testing.assert_allclose(optimum.covariance, [[0, 0], [0, 1 / 200]], atol=1e-8)


def test_parameters_that_only_count_as_a_sum_are_named():
    def ridge(x):
        return (x[0] + x[2]) ** 2 + x[1] ** 2, 2 * np.array([x[0] + x[2], x[1], x[0] + x[2]])

    with pytest.raises(ConvergenceError, match=r"do not determine (a, c|c, a)\."):
        settle(ridge, np.zeros(3), "abc")


def test_a_slope_without_end_is_named():
    with pytest.raises(ConvergenceError, match=r"did not converge.* b \(3\)"):
        settle(lambda x: (x[0] ** 2 + 3 * x[1], np.array([2 * x[0], 3])), np.zeros(2), "ab")


def test_an_sd_may_go_to_zero():
    def objective(x):
        return x[0] ** 2 + np.exp(2 * x[1]), 2 * np.array([x[0], np.exp(2 * x[1])])

    optimum = settle(objective, minimise(objective, np.ones(2)).theta, "ab", has_limit=True)
    assert optimum.at_limit.tolist() == [False, True]
    assert optimum.covariance[0, 0] == pytest.approx(0.5)


def test_states_carry_the_uncertainty_of_the_parameters():
    """One state is 3 theta give or take 2, and theta has variance 1/2."""
    seen = []

    def objective(x):
        seen.append(3 * x)
        return x[0] ** 2, 2 * x

    optimum = settle(objective, np.zeros(1), "a", states=lambda: seen[-1])
    covariance = state_covariance(np.array([[4.0]]), optimum, np.array([0]))
    assert standard_error(np.array([2.0]), covariance) == pytest.approx(2 * np.sqrt(4 + 9 / 2))


def test_the_dogleg_takes_the_steps_of_nlminb():
    """R: nlminb(c(-1.2, 1), rosenbrock, gradient, control = list(trace = 1))."""
    values = [point.value for point in dogleg_path(valley, np.array([-1.2, 1]))]
    expected = "24.200000 11.298090 3.6832653 3.0264111 2.8738710 2.7399461"
    expected += " 2.4721420 1.9715170 1.7942340 1.4393081 1.1968650 1.0016961"
    np.testing.assert_allclose(values[:12], np.array(expected.split(), float), rtol=1e-6)
