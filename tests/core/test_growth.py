import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from flpy import FlpyError, FLQuant, length_at_age, length_key, numbers_at_length

KEY = pd.DataFrame([[0.75, 0.25], [0, 1]], index=[1, 2], columns=[10, 20])


def test_half_of_linf_is_reached_after_one_half_life():
    assert_allclose(length_at_age([1], time=0.5, linf=80, k=np.log(2) / 2, t0=-0.5), 40)
    with pytest.raises(FlpyError, match="vonbert takes linf, k and t0"):
        length_at_age([1], linf=80, k=0.2)


@pytest.mark.parametrize("step", [0.5, 1, 2])
def test_a_key_has_the_mean_and_spread_that_it_was_given(step):
    shares = length_key(FLQuant(40, age=[3]), longest=80, step=step).loc[3]
    assert_allclose([shares @ shares.index, shares @ (shares.index - 40) ** 2], [40, 16])
    with pytest.raises(FlpyError, match="per cent"):
        length_key(FLQuant(40, age=[3]), longest=80, cv=10)


def test_numbers_at_length_and_samples_of_them():
    n = FLQuant([[400, 0], [100, 0]], age=[1, 2], year=[2020, 2021])
    assert numbers_at_length(n, KEY)[:, 2020].values.ravel().tolist() == [300, 200]
    samples = numbers_at_length(n.propagate(400), KEY, sample=50, seed=3)
    assert float(samples[10, 2020].mean()) == pytest.approx(30, abs=0.6)
    assert np.isnan(samples[:, 2021]).all()
    assert samples.iter(1).equals(numbers_at_length(n, KEY, sample=50, seed=3))
    with pytest.raises(FlpyError, match="add up to 1"):
        numbers_at_length(n, KEY / KEY.sum())
