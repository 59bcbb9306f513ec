import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from flpy.checks.errors import FlpyError
from flpy.core.arrays.deviates import lognormal_deviates, normal_deviates
from flpy.core.arrays.par import FLPar
from flpy.core.arrays.quant import FLQuant
from flpy.core.named import FLQuants

Q = FLQuant([[1, 2, 3], [4, 5, 6]], age=[1, 2], year=range(2000, 2003), units="kg")


def table(quant):
    return quant.values.reshape(quant.shape[:2]).tolist()


def test_builds_from_and_goes_back_to_tables_and_arrays():
    full = Q.expand(unit=["m", "f"], season=[1, 2]) * FLQuant([1, 2, 3, 4], iter=4)
    for quant in (Q, full):
        for form in (quant.data, quant.data.T, quant.to_frame(), quant.to_frame(wide=True)):
            assert FLQuant(form).equals(quant)
    assert FLQuant(Q.to_frame(wide=True).T, units="kg").equals(Q)
    assert FLQuant(Q.to_frame()[::-1], units="kg").equals(Q)
    assert FLQuant(pd.Series([1, 2], index=["2000", "2001"])).years.tolist() == [2000, 2001]
    assert FLQuant(0, len=[10, 20]).quant == "len"


def test_does_not_follow_later_changes_to_its_source():
    source = np.ones(3)
    quant = FLQuant(source)
    source[0] = 9
    assert float(quant.sum()) == 3
    assert pickle.loads(pickle.dumps(quant)).equals(quant)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: FLQuant(np.ones((3, 2)), age=[1, 2], year=[1, 2, 3]), r"\(3, 2\).*2 age x 3 year"),
        (lambda: FLQuant([1, 2, 3], age=[1, 2], year=[1, 2, 3]), "shape"),
        (lambda: FLQuant(1, yaer=2000), "Did you mean 'year'"),
        (lambda: FLQuant(["a"]), "numbers"),
        (lambda: FLQuant(pd.DataFrame({1: [1, 2]}, index=[2000, 2001])), "look like years"),
        (lambda: FLQuant(pd.DataFrame({"year": [1, 1], "data": [1, 2]})), "more than one value"),
        (lambda: Q.sel(year=slice(1999, 2001)), "no year 1999"),
        (lambda: Q[0], "no age 0"),
        (lambda: Q.propagate(2) + Q.propagate(3), "iter differs: 2 .* against 3"),
        (lambda: Q[:, 2000:2001] + Q[:, 2001:2002], "year differs"),
        (lambda: Q * np.ones(3), "label it"),
        (lambda: Q * FLQuant(1, len=[1, 2]), "by age with values by len"),
        (lambda: Q + Q.with_units("t"), "'kg' and 't'"),
        (lambda: Q.with_units("t") < Q, "'t' and 'kg'"),
        (lambda: Q.assign(Q.with_units("t")), "'kg' and 't'"),
        (lambda: Q.assign(Q, year=2000), "cannot assign"),
        (lambda: Q.expand(age=[2, 3]), "would drop age 1"),
        (lambda: Q.combine(Q[1]), "cannot join"),
        (lambda: bool(Q > 1), "neither true nor false"),
    ],
)
def test_refuses(build, message):
    with pytest.raises(FlpyError, match=message):
        build()


def test_selects_and_assigns_by_label():
    assert table(Q[2, 2001:2002]) == [[5, 6]]
    assert table(Q.sel(year=[2002, 2000], age="1")) == [[3, 1]]
    assert table(Q.assign([7, 8], year=2001)) == [[1, 7, 3], [4, 8, 6]]
    assert table(Q.assign(Q[:, 2000], year=slice(2001, None))) == [[1, 1, 1], [4, 4, 4]]
    assert table(Q) == [[1, 2, 3], [4, 5, 6]]
    noisy = Q.assign(FLQuant([10, 20], iter=2), age=1, year=2002)
    assert table(noisy.iter(2)) == [[1, 2, 20], [4, 5, 6]]


def test_arithmetic_broadcasts_one_iteration_against_many():
    assert table((Q * FLQuant([1, 10], iter=2)).iter(2)) == [[10, 20, 30], [40, 50, 60]]
    assert table((FLPar(a=[1, 2]) * Q).iter(2)) == [[2, 4, 6], [8, 10, 12]]
    assert table(Q / Q[:, 2000]) == [[1, 2, 3], [1, 1.25, 1.5]]
    assert_allclose(np.exp(np.log(Q)), Q)
    assert np.sum(Q) == 21
    total = Q
    total += 1
    assert (float(total.sum()), float(Q.sum())) == (27, 21)


def test_missing_values_are_kept():
    gap = Q.assign(np.nan, age=1, year=2000).window(end=2003)
    assert_array_equal(table(gap.sum("age")), [[np.nan, 7, 9, np.nan]])
    assert_array_equal(table(gap.sum("age", skipna=True)), [[4, 7, 9, np.nan]])
    assert_array_equal(table((gap > 2) & (gap < 6))[0], [np.nan, 0, 1, np.nan])
    assert table(gap.fillna(0))[0] == [0, 2, 3, 0]


@pytest.mark.parametrize(
    ("left", "operation", "right", "expected"),
    [
        ("thousands", np.multiply, "kg", "t"),
        ("10^3", np.multiply, "g", "kg"),
        ("1e6", np.multiply, "kg", "1000 t"),
        ("tonnes", np.divide, "1000", "kg"),
        ("t", np.divide, "tonnes", ""),
        ("t", np.divide, "kg", "1000"),
        ("t", np.multiply, "EUR/kg", "1000 EUR"),
        ("t", np.divide, "days", "t/days"),
        ("f", np.add, "m", "z"),
        ("z", np.subtract, "m", "f"),
        ("f", np.divide, "z", ""),
        ("1000", np.multiply, "f", "1000"),
        ("NA", np.multiply, "kg", "NA"),
        ("t", np.add, "tonnes", "t"),
    ],
)
def test_units_follow_the_arithmetic(left, operation, right, expected):
    assert operation(FLQuant(1, units=left), FLQuant(1, units=right)).units == expected


def test_converts_units():
    assert float(FLQuant(2500, units="kg").to_units("t")) == 2.5
    assert np.sqrt(Q.var("year")).units == "kg"


def test_summaries_match_r():
    # In R: x <- c(1, 2, 4, 9); var(x); quantile(x, c(.05, .9))
    x = FLQuant([1, 2, 4, 9], iter=4)
    assert [float(f("iter")) for f in (x.mean, x.median, x.min, x.max)] == [4, 3, 1, 9]
    assert float(x.var("iter")) == pytest.approx(38 / 3)
    quantiles = x.quantile([0.05, 0.9])
    assert quantiles.labels["iter"] == ("5%", "90%")
    assert_allclose(quantiles.values.ravel(), [1.15, 7.5])


def test_joins_years_and_iterations():
    later = FLQuant([[0, 7], [0, 8]], age=[1, 2], year=[2002, 2003])
    assert table(Q.append(later)) == [[1, 2, 0, 7], [4, 5, 0, 8]]
    joined = Q.combine(2 * Q.propagate(2))
    assert joined.labels["iter"] == (1, 2, 3)
    assert table(joined.iter(3)) == table(2 * Q)
    assert_array_equal(table(Q.expand(age=[0, 1, 2]))[0], [np.nan] * 3)


def test_cohorts_run_along_the_diagonals():
    cohorts = Q.cohorts()
    assert cohorts.cohort.values.tolist() == [1998, 1999, 2000, 2001]
    assert cohorts.sel(cohort=1999).values.ravel().tolist() == [1, 5]


def test_displays_an_age_by_year_table():
    assert repr(Q).splitlines()[-1].split() == ["2", "4", "5", "6"]
    page = Q.with_units("<b>").expand(unit=["<i>", "x"])._repr_html_()
    assert "<table" in page
    assert "<b>" not in page
    assert "<i>" not in page


def test_deviates_have_the_spread_and_correlation_asked_for():
    logs = np.log(lognormal_deviates(range(2000, 2004), sd=0.5, rho=0.7, iters=20_000, seed=1))
    series = logs.values.reshape(4, -1)
    assert_allclose(series.std(axis=1), 0.5, rtol=0.02)
    assert_allclose(np.corrcoef(series)[0], 0.7 ** np.arange(4), atol=0.02)
    unbiased = lognormal_deviates(2000, sd=0.5, iters=20_000, seed=1, mean_one=True)
    assert float(unbiased.mean()) == pytest.approx(1, abs=0.015)


def test_deviates_depend_on_the_seed_and_iteration_alone():
    few = normal_deviates(Q, sd=1, rho=0.5, iters=3, seed=7)
    np.random.seed(0)  # noqa: NPY002
    assert normal_deviates(Q, sd=1, rho=0.5, iters=300, seed=7).iter([1, 2, 3]).equals(few)
    assert not normal_deviates(Q, sd=1, rho=0.5, iters=3, seed=8).equals(few)
    assert few.provenance["seed"] == 7
    assert "PCG64" in few.provenance["generator"]


def test_parameters_split_and_join():
    par = FLPar(a=1, b=[2, 3])
    assert par["a"].tolist() == [1, 1]
    assert par.iter(2).combine(par)["b"].tolist() == [3, 2, 3]
    with pytest.raises(FlpyError, match="iterations"):
        FLPar(a=[1, 2, 3], b=[2, 3])


def test_collections_are_mappings():
    both = FLQuants(wt=Q) | {"double": 2 * Q.propagate(2)}
    assert list(both) == ["wt", "double"]
    assert both.get("absent") is None
    assert both.iter(2).window(2001, 2001)["double"].values.ravel().tolist() == [4, 10]
    assert len(both.to_frame()) == 18
    with pytest.raises(KeyError, match="Did you mean 'double'"):
        both["doubel"]
    with pytest.raises(FlpyError, match="holds FLQuant"):
        FLQuants(a=1)
