import attrs
import numpy as np
import pytest

import flpy


@pytest.mark.parametrize(
    ("size", "fleets", "metiers", "last"),
    [("small", 4, 8, 2027), ("paper", 22, 51, 2040), ("single", 1, 1, 2040)],
)
def test_each_size_runs_and_is_called_simulated(size, fleets, metiers, last):
    study = flpy.example_study(size)
    assert len(study.fleets) == fleets
    assert sum(len(model.fleet.metiers) for model in study.fleets.values()) == metiers
    assert study.years == (2018, last)
    results = flpy.run(study.with_uncertainty(weight_years=0 if size == "single" else 10), 3)
    assert results.attrs["title"].startswith("Simulated")
    assert results["profit"].notnull().all()
    assert (results["ssb"].std("iter") > 1e-6).any() == (size != "single")


def test_the_engine_gives_back_the_past():
    stocks, study = flpy.example_stocks(), flpy.example_study()
    study = attrs.evolve(study, years=(1990, 2017), uncertainty=flpy.Uncertainty(recruitment_sd=0))
    for name, stock in stocks.items():
        study = study.with_stocks(name, growth=flpy.Recruitment("geomean", stock.rec()))
    results = flpy.run(study.with_rule(None).with_fleets(effort_rule="fixed")).isel(iter=0)
    for name, stock in stocks.window(1990).items():
        assert stock.verify() == []
        for metric, expected in stock.metrics("ssb", "landings", "discards").items():
            np.testing.assert_allclose(results[metric].sel(stock=name), expected.values.ravel())


def test_megrim_chokes_the_trawlers_under_single_stock_advice():
    study = flpy.example_study().with_rule(flpy.IcesRule())
    results = flpy.run(study.with_uncertainty(recruitment_sd=0, catchability_cv=0))
    assert (results["choke"].sel(fleet="trawlers", year=slice(2019, None)) == 1).all()
    uptake = (results["catch"] / results["tac"]).sel(year=2027).squeeze().to_series()
    assert uptake["megrim"] == pytest.approx(1)
    assert uptake[["hake", "anglerfish"]].max() < 0.9


@pytest.mark.filterwarnings("ignore::flpy.FlpyWarning")
def test_conditioning_on_the_tables_gives_the_examples_fleets():
    study = flpy.condition(flpy.example_stocks(), *flpy.example_tables(by_age=True)).study
    for name, model in flpy.example_study().fleets.items():
        for metier, own in model.fleet.metiers.items():
            for stock, theirs in own.catches.items():
                ours = study.fleets[name].fleet.metiers[metier].catches[stock]
                for slot in ("catch_q", "landings_sel", "price"):
                    np.testing.assert_allclose(
                        *(getattr(x, slot)[:, 2020].values for x in (ours, theirs))
                    )


def test_the_survey_follows_its_stock():
    survey, stock = flpy.example_index("megrim"), flpy.example_stocks()["megrim"]
    errors = np.log((survey.index / survey.predict(stock, q=1e-3)).values)
    assert abs(errors.mean()) < 0.05
    assert 0.15 < errors.std() < 0.25


def test_an_unknown_size_is_refused():
    with pytest.raises(flpy.FlpyError, match="Did you mean 'paper'"):
        flpy.example_study("papers")
