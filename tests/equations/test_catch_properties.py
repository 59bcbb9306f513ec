"""What the catch equations must do for any numbers."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from flpy.equations.mortality import baranov_catch, baranov_f, survivors
from tests.simulation import toy

seeded = settings(derandomize=True, deadline=None, database=None, max_examples=25)
numbers, rates = st.floats(1e-3, 1e9), st.floats(1e-6, 3)


def by_age(low, high):
    return st.lists(st.floats(low, high), min_size=3, max_size=3)


@seeded
@given(numbers, rates, rates)
def test_every_fish_survives_is_caught_or_dies(n, f, m):
    assert survivors(n, f, m) + baranov_catch(n, f, m) * (1 + m / f) == pytest.approx(n, rel=1e-12)


@seeded
@given(numbers, rates, rates)
def test_f_comes_back_from_its_catch(n, f, m):
    assert baranov_f(n, baranov_catch(n, f, m), m) == pytest.approx(f, rel=1e-9)


@seeded
@given(
    by_age(1e-3, 0.1),
    by_age(0.1, 1),
    st.floats(1, 2000),
    st.sampled_from(["cobb_douglas", "baranov"]),
)
def test_a_fleet_takes_its_quota_unless_capacity_or_the_stock_runs_out(q, retention, tac, model):
    boats = toy.fleet({"cod": toy.catch(q, retention)}, capacity=50)
    found = toy.first_year({"cod": toy.stock(0.2, tac=tac, catch_model=model)}, {"boats": boats})
    caught = (found.landings_n + found.discards_n).values
    assert (caught <= 0.9 * found.stock_n.values * (1 + 1e-12)).all()
    assert caught @ [1, 2, 4] == pytest.approx(found.catch.item())
    np.testing.assert_allclose(found.landings_n, caught * retention)
    assert found.catch <= tac * (1 + 1e-9)
    if found.effort < 50 and tac < 0.8 * found.biomass:
        assert found.catch == pytest.approx(tac)
