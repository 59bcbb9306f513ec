import math

import attrs
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from flpy.checks.errors import FlpyError, FlpyWarning
from flpy.core.arrays.quant import FLQuant
from flpy.core.stock import FLStock, FLStocks
from flpy.io.r.files import read_r
from tests.core.objects import AGES, YEARS, by_age, first_year, small_stock


@pytest.fixture(params=["ple4", "saithe_north_sea"])
def real(request, shared):
    folder = shared / "reference" / "single_stock"
    if request.param == "ple4":
        (stock,) = read_r(folder / "ple4" / "stock.RData").values()
    else:
        stock = read_r(folder / "icesStocks.rda")["icesStocks"]["saiNS"]
    return stock, folder / request.param


def test_summary_matches_flcore(real):
    stock, folder = real
    expected = pd.read_csv(folder / "summary.csv", index_col="year")
    assert stock.years.tolist() == expected.index.tolist()
    for name, column in expected.items():
        method = f"compute_{name}" if name in ("catch", "landings", "discards") else name
        assert_allclose(getattr(stock, method)().values.ravel(), column, rtol=1e-8, err_msg=name)


def test_plus_group_matches_flcore(real):
    stock, folder = real
    expected = pd.read_csv(folder / "plus_group.csv", index_col=["age", "year"])
    age = stock.ages[-1] - 2
    slots = stock.set_plus_group(age).slots
    for name, column in expected.loc[age].items():
        assert_allclose(slots[name.replace(".", "_")][age].values.ravel(), column, rtol=1e-8)


def test_summaries_by_hand():
    stock = small_stock()
    assert first_year(stock.ssb()) == 900
    assert stock.ssb().units == "t"
    assert first_year(stock.tsb()) == first_year(stock.compute_stock()) == 2400
    assert_allclose(first_year(stock.vb()), 1000 * 0.2 + 1000 * 0.6 + 400)
    assert_allclose(first_year(stock.fbar()), 0.2)
    assert_allclose(first_year(stock.z()), [0.3, 0.5, 0.7])
    assert_allclose(first_year(stock.catch_wt), [0.875, 1.75, 3.5])
    assert_allclose(stock.compute_harvest(), stock.harvest, rtol=1e-12)
    assert list(stock.metrics()) == ["rec", "ssb", "catch", "fbar"]


def test_ssb_of_many_iterations_is_that_of_each():
    stock = small_stock(m_spwn=0.5, harvest_spwn=0.5)
    scale = FLQuant(np.arange(40_000).reshape(2, -1), year=YEARS, iter=20_000)
    assert_allclose(attrs.evolve(stock, stock_n=stock.stock_n * scale).ssb(), stock.ssb() * scale)


def test_a_number_takes_the_units_of_its_kind():
    stock = small_stock(discards_n=0)
    assert stock.discards.units == stock.catch.units == "t"


def test_sum_of_products_allows_for_units():
    stock = small_stock()
    assert_allclose(attrs.evolve(stock, catch=2 * stock.catch.to_units("kg")).sop(), 0.5)


def test_spawning_part_way_gives_one_ssb_from_every_class():
    stock = small_stock(m_spwn=0.5, harvest_spwn=0.25)
    expected = 500 * math.exp(-0.1 - 0.075) + 400 * math.exp(-0.1 - 0.125)
    biol = stock.to_biol()
    back = biol.to_stock(harvest=stock.harvest, harvest_spwn=0.25)
    for ssb in (stock.ssb(), biol.ssb(stock.harvest, 0.25), back.ssb()):
        assert_allclose(ssb, expected)
    with pytest.warns(FlpyWarning, match="fishing before"):
        biol.ssb()


def test_the_kind_of_harvest_decides_the_equation():
    stock = small_stock(harvest=by_age([0.1, 0.2, 0.5], "hr"), harvest_spwn=1)
    assert_allclose(stock.ssb(), 500 * 0.8 + 400 * 0.5)
    assert_allclose(stock.compute_harvest(), stock.catch_n / stock.stock_n)
    for units in ("", "NA", "year-1"):
        unstated = attrs.evolve(stock, harvest=stock.harvest.with_units(units))
        for method in (unstated.ssb, unstated.fbar, unstated.z, unstated.compute_harvest):
            with pytest.raises(FlpyError, match="units of harvest"):
                method()


def test_ssb_is_missing_only_if_a_value_that_it_needs_is():
    assert first_year(small_stock(harvest=None, stock_wt=by_age([np.nan, 2, 4])).ssb()) == 900
    gap = small_stock(stock_wt=by_age([1, np.nan, 4]))
    assert np.isnan(gap.ssb()).all()
    assert first_year(gap.ssb(skipna=True)) == 400
    assert np.isnan(small_stock(stock_n=None).ssb(skipna=True)).all()


@pytest.mark.parametrize("ages", [None, (2, 4), (0, 2), (3, 1)])
def test_fbar_never_falls_back_on_all_ages(ages):
    with pytest.raises(FlpyError, match="Fbar range"):
        small_stock(fbar_range=ages).fbar()


def test_an_impossible_catch_is_flagged():
    stock = small_stock(stock_n=by_age([1000, 500, 1], "thousands"))
    with pytest.warns(FlpyWarning, match="age 3; year 2000, 2001"):
        stock.compute_harvest()


def test_structural_faults_raise():
    with pytest.raises(FlpyError, match=r"'cod': year differs.*mat"):
        small_stock(mat=by_age([0, 0, 1]).window(2000, 2002))
    with pytest.raises(FlpyError, match="iter differs"):
        small_stock(m=by_age(0.2, iter=[1, 2]), mat=by_age(1, iter=[1, 2, 3]))
    with pytest.raises(FlpyError, match="must be an FLQuant"):
        small_stock(m=[0.2, 0.2, 0.2])


def test_verify_lists_what_is_inconsistent():
    stock = small_stock()
    assert stock.verify() == []
    wrong = attrs.evolve(
        stock, mat=stock.mat.assign(1.5, age=3, year=2001), landings=stock.landings * 2, plusgroup=2
    )
    report = "\n".join(wrong.verify())
    assert "mat is above 1: age 3; year 2001" in report
    assert "landings differs from the sum" in report
    assert "the plus group is 2" in report


def test_plus_group_conserves_numbers_in_each_iteration():
    n = by_age([1000, 500, 100], "thousands") * FLQuant([[1, 1], [1, 2], [1, 5]], age=AGES, iter=2)
    stock = small_stock(stock_n=n)
    with pytest.warns(FlpyWarning, match="Fbar range changes from 1-2 to 1-1"):
        merged = stock.set_plus_group(2)
    assert merged.plusgroup == 2
    assert first_year(merged.stock_n[2]).tolist() == [600, 1500]
    assert_allclose(first_year(merged.stock_wt[2]), [1400 / 600, 4000 / 1500])
    assert_allclose(merged.compute_catch(), stock.compute_catch())
    biol = attrs.evolve(stock.to_biol(), fbar_range=None).set_plus_group(2)
    assert_allclose(biol.compute_stock(), stock.compute_stock())


def test_plus_group_before_any_assessment():
    merged = small_stock(stock_n=None, fbar_range=None).set_plus_group(2)
    assert first_year(merged.mat).tolist() == [0, 0.5]
    assert 2 < first_year(merged.stock_wt)[1] < 4


def test_a_higher_plus_group_spreads_the_old_one():
    stock, alive = small_stock(), math.exp(-0.7)
    spread = stock.set_plus_group(5)
    assert_allclose(first_year(spread.stock_n)[2:] / 100, [1 - alive, alive - alive**2, alive**2])
    assert_allclose(spread.ssb(), stock.ssb())
    assert_allclose(spread.compute_harvest(), spread.harvest)


def test_iterations_keep_the_plus_group_and_fbar_range():
    stock = small_stock()
    joined = stock.combine(attrs.evolve(stock, stock_n=stock.stock_n * 2))
    second = joined.iter(2)
    assert (second.plusgroup, second.fbar_range, second.iters) == (3, (1, 2), 1)
    assert first_year(second.ssb()) == 1800
    with pytest.raises(FlpyError, match="no iter 2"):
        stock.iter(2)
    with pytest.raises(FlpyError, match="differ in fbar_range"):
        stock.combine(attrs.evolve(stock, fbar_range=(2, 3)))


def test_trimming_away_the_plus_group_unsets_it():
    assert small_stock().trim(age=slice(1, 2)).plusgroup is None
    assert small_stock().trim(age=slice(2, 3)).plusgroup == 3


def test_range_stays_as_read_until_the_object_changes():
    read = {"maxyear": 1999.0, "min": 1.0, "extra": 7.0, "minfbar": 1.0, "maxfbar": 2.0}
    stock = FLStock.from_range(read, m=by_age(0.2))
    assert list(stock.range.items()) == list(read.items())
    assert stock.window(end=2005).range == read | {"maxyear": 2005}


def test_takes_an_assessments_numbers():
    stock = small_stock()
    n = (2 * stock.stock_n).append(FLQuant(5, age=AGES, year=2002))
    updated = stock.update(stock_n=n, harvest=stock.harvest)
    assert updated.years.tolist() == [2000, 2001, 2002]
    assert first_year(updated.stock) == 4800
    assert updated.window(end=2000).append(updated.window(2001)) == updated


def test_simplify_keeps_fish_catch_and_ssb_over_units_and_areas():
    stock = small_stock().expand(unit=["f", "m"], area=["n", "s"])
    bigger = FLQuant([1.5, 1], unit=["f", "m"])
    stock = attrs.evolve(stock, stock_wt=stock.stock_wt * bigger, mat=stock.mat * bigger / 1.5)
    simple = stock.simplify()
    assert simple.shape == (3, 2, 1, 1, 1, 1)
    assert_allclose(simple.stock_n, 4 * small_stock().stock_n)
    assert_allclose(simple.catch, 4 * small_stock().catch)
    assert_allclose(simple.ssb(), stock.ssb().sum("area"))
    assert_allclose(simple.harvest, small_stock().harvest)


def test_seasonal_recruits_count_once():
    n = FLQuant([[0, 100, 90.5], [50, 45.2, 40.9]], age=[0, 1], season=[1, 2, 3]).expand(year=YEARS)
    mat = (0 * n).assign(1, age=1, season=3)
    fished = {"catch_n": 0, "catch_wt": 1, "harvest": 0, "harvest_spwn": 0}
    stock = FLStock(stock_n=n, stock_wt=1, m=0.1, mat=mat, m_spwn=0.5, **fished)
    assert first_year(stock.rec()).tolist() == [0, 100, 0]
    assert np.isnan(stock.window(2002, 2002).rec()).all()
    annual = stock.simplify()
    assert first_year(annual.stock_n).tolist() == [100, 50]
    assert_allclose(first_year(annual.m), [0.2, 0.3])
    assert_allclose(annual.ssb(), 50 * math.exp(-0.25))


def test_mohns_rho():
    full = small_stock().append(small_stock().sel(year=2001).expand(year=[2002, 2003]))

    def peel(end, bias):
        return attrs.evolve(full, stock_n=full.stock_n * bias).window(end=end)

    retro = FLStocks(b=peel(2001, 0.9), full=full, a=peel(2002, 1.3))
    assert float(retro.mohns_rho("ssb")) == pytest.approx(0.1)
    assert float(retro.mohns_rho(FLStock.fbar, lag=1)) == 0
    with pytest.raises(FlpyError, match="end in different years"):
        FLStocks(a=full, b=full).mohns_rho()


def test_mohns_rho_says_how_many_peels_it_takes():
    full = small_stock().sel(year=2000).expand(year=range(2000, 2008))
    retro = FLStocks(
        {
            k: full.replace(stock_n=full.stock_n * (1 + k / 10)).window(end=2007 - k)
            for k in range(8)
        }
    )
    with pytest.warns(FlpyWarning, match="all 7 peels, where ICES takes 5"):
        assert float(retro.mohns_rho()) == pytest.approx(0.4)
    rho = retro.mohns_rho(peels=5)
    assert (float(rho), rho.provenance["peels"]) == (pytest.approx(0.3), 5)
    with pytest.raises(FlpyError, match="at most 7"):
        retro.mohns_rho(peels=8)


def test_survivors_and_means_by_hand():
    stock = small_stock()
    left = np.array([1000, 500, 100]) * np.exp([-0.3, -0.5, -0.7])
    assert_allclose(stock.survivors(7)[:, 2002].values.ravel(), [7, left[0], left[1] + left[2]])
    assert_allclose(stock.replace(plusgroup=None).survivors()[3], left[1])
    assert_allclose(stock.ssb_end(), left @ [0, 1, 4])
    assert_allclose(stock.mean_age(), 2300 / 1600)
    assert_allclose(stock.mean_weight(), 2400 / 1600)


def test_replace_makes_a_copy_and_names_a_misspelt_slot():
    stock = small_stock()
    changed = stock.replace(m=0.3, fbar_range=(2, 3))
    assert (float(stock.m.max()), float(changed.m.min()), changed.m.units) == (0.2, 0.3, "m")
    assert float(changed.fbar().max()) == pytest.approx(0.4)
    with pytest.raises(FlpyError, match="Did you mean 'catch_n'"):
        stock.replace(catchn=1)
