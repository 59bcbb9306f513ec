import gzip

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import flpy
from flpy.cli import main

YEARS, AGES = (2001, 2002, 2003), "0 1 2"
M = {2001: 0.3, 2002: 0.2, 2003: 0.2}  # The report lists only the last.
F, N = np.array([0.1, 0.4, 0.5]), np.array([1000.0, 600.0, 500.0])
WEIGHT, MATURE, KEPT = np.array([0.1, 0.5, 1.0]), np.array([0, 0.5, 1]), np.array([0, 0.8, 1])


def row(*words):
    return " ".join(" ".join(f"{x:.6g}" for x in w) if np.ndim(w) else str(w) for w in words)


def caught(year):
    return N * F / (F + M[year]) * (1 - np.exp(-F - M[year]))


def ssb(year):
    return (N * np.exp(-(F + M[year]) / 2) * WEIGHT * MATURE).sum()


def report(ssb_factor=1, fecundity=1):
    """Two sexes that spawn on 1 July, and a fleet that discards. The last year is a forecast."""
    series, numbers, catch, fates, by_age = [], [], [], [], []
    for year in YEARS:
        era, dead = "TIME" if year < 2003 else "FORE", caught(year)
        totals = 2 * np.array([dead @ WEIGHT, dead * KEPT @ WEIGHT, dead.sum(), dead @ KEPT])
        series.append(row(1, year, era, 1, ssb(year) * ssb_factor * fecundity, totals))
        by_age.append(row("Fecund NA", year, "1 1 1 label", WEIGHT * MATURE * fecundity))
        for sex in (1, 2):
            numbers.append(row(1, sex, sex, year, 1, "B", era, N))
            numbers.append(row(1, sex, sex, year, 1, "M", era, N * np.exp(-(F + M[year]) / 2)))
            catch.append(row("1 1 XX XX dead", sex, year, 1, era, dead))
            fates.append(row("1 1 XX XX ret", sex, year, 1, era, dead * KEPT * (era == "TIME")))
            by_age.append(row("Asel2 2", year, 1, sex, sex, "label 1 1 0"))
    biology = [
        row(1, sex, age, 0.2, WEIGHT[age], WEIGHT[age] * MATURE[age], [WEIGHT[age]] * 3)
        for sex in (1, 2)
        for age in range(3)
    ]
    at_age = f"Area Fleet XX XX Type Morph Yr Seas Era {AGES}"
    sections = [
        ["#V3.30.20.00;_safe"],
        ["DEFINITIONS report:1", "Season_Durations:  1", "Spawn_month: 7"],
        ["Fleet fleet_type survey_units Fleet_name", "1 1 1 Trawl", "2 3 0 Survey"],
        ["F_report_basis: _abs_F;_with_F=Z-M;_for_ages_unweighted_1_2"],
        [" MORPH_INDEXING report:11", "Index GP Sex", "1 1 1", "2 1 2"],
        [
            "TIME_SERIES report:16 Continuous_F",
            "Area Yr Era Seas SpawnBio dead(B):_1 retain(B):_1 dead(N):_1 retain(N):_1",
            *series,
        ],
        [
            "INDEX_2 report:22",
            "Fleet Fleet_name Yr Seas Time Obs Eff_Q SE Use",
            "2 Survey 2001 1 2001.25 30 0.01 0.2 1",
            "2 Survey 2002 1 2002.25 99 0.01 0.2 -1",
        ],
        ["AGE_SELEX report:32", f"Factor Fleet Yr Seas Sex Morph Label {AGES}", *by_age],
        ["NUMBERS_AT_AGE report:35", f"Area Sex Morph Yr Seas Beg/Mid Era {AGES}", *numbers],
        ["CATCH_AT_AGE report:40", at_age, *catch],
        ["DISCARD_AT_AGE report:41", at_age, *fates],
        [
            "Biology_at_age_in_endyr report:47",
            "Seas Morph int_Age M Wt_Beg Mat*Fecund SelWt:_1 RetWt:_1 SelWt:_2",
            *biology,
        ],
    ]
    return "".join("\n".join(lines) + "\n\n" for lines in sections)


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "Report.sso").write_bytes(text if isinstance(text, bytes) else text.encode())
        return tmp_path / "Report.sso"

    return save


def test_sexes_spawning_time_discards_and_a_changing_m(saved):
    stock, indices = flpy.read_ss3(saved(report().replace("\n", "\r\n")), forecast=False)
    assert (stock.labels["unit"], stock.fbar_range, stock.plusgroup) == (("F", "M"), (1, 2), 2)
    np.testing.assert_allclose(stock.m.values[:, :, 0].squeeze(), [[0.3, 0.2]] * 3, atol=3e-5)
    females = stock.sel(unit="F", year=2001)
    np.testing.assert_allclose(females.harvest.values.ravel(), F, rtol=1e-4)
    np.testing.assert_allclose(females.mat.values.ravel(), MATURE, rtol=1e-4)
    np.testing.assert_allclose(stock.ssb().values.ravel(), [ssb(2001), ssb(2002)], rtol=1e-9)
    thrown = caught(2001) * (1 - KEPT)
    np.testing.assert_allclose(females.discards_n.values.ravel(), thrown, atol=1e-3)
    assert float(females.discards) == pytest.approx(thrown @ WEIGHT, rel=1e-4)
    survey = indices["Survey"]
    assert (survey.index.values.ravel().tolist(), survey.timing) == ([30], 0.25)
    expected = 0.01 * 2 * (N * np.exp(-(F + 0.3) / 4))[:2].sum()
    assert float(survey.predict(stock)) == pytest.approx(expected, rel=1e-4)


def test_a_forecast_is_named_and_has_only_its_total_landings(saved):
    with pytest.warns(flpy.DataWarning, match="data end in 2002, and 2003 is the model's forecast"):
        last = flpy.read(saved(gzip.compress(report().encode()))).sel(year=2003)
    assert last.landings_n.isna().all()
    assert last.landings.values.sum() == pytest.approx(2 * caught(2003) * KEPT @ WEIGHT, rel=1e-5)


def test_eggs_are_not_passed_off_as_a_biomass(saved):
    with pytest.warns(flpy.UnitsWarning, match="SSB x (4999|5000)"):
        stock, _ = flpy.read_ss3(saved(report(fecundity=5000)), forecast=False)
    assert float(stock.ssb().sel(year=2002)) == pytest.approx(ssb(2002), rel=1e-4)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (report(ssb_factor=2), "counts males in SSB"),
        (report().replace("V3.30", "V3.04"), "Stock Synthesis 3.04"),
        (report().replace("Durations:  1", "Durations: 0.25"), "seasons as years"),
        (report().split("CATCH_AT_AGE")[0], "no table CATCH_AT_AGE"),
        (report()[:-20], "cut short"),
        (report().replace("1000 600", "1000 six", 1), "damaged"),
        (gzip.compress(report().encode())[:-30], "cut short"),
    ],
    ids=lambda value: value[:24] if len(value) < 40 else "",
)
def test_what_cannot_be_read_is_refused_by_name(saved, text, message):
    with pytest.raises(flpy.FlpyError, match=message):
        flpy.read(saved(text))


@pytest.mark.filterwarnings("ignore::flpy.DataWarning")
def test_the_herring_has_the_reported_ssb(shared, tmp_path):
    name = "ss3/bothnian_herring/Report.sso.gz"
    path, expected = shared / "files" / name, pd.read_csv(shared / "files/expected.csv")
    stock = flpy.read(path)
    np.testing.assert_allclose(stock.ssb().values.ravel(), expected.query("file == @name")["sum"])
    # The report's own F_report for 1963, and the Exp of INDEX_2 for 2007.
    assert float(stock.fbar().sel(year=1963)) == pytest.approx(0.0285957, rel=1e-5)
    acoustic = flpy.read(path, "indices/Acoustics")
    assert float(acoustic.predict(stock).sel(year=2007)) == pytest.approx(26267.6, rel=1e-3)
    assert "indices/Trapnet" in CliRunner().invoke(main, ["info", str(path)]).output
    CliRunner().invoke(main, ["convert", str(path), str(tmp_path / "herring.nc")])
    assert flpy.read(tmp_path / "herring.nc") == stock
