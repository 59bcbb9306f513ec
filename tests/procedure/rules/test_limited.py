"""The data-limited rules in the loop. The same data give the same advice as from a table."""

import attrs
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from pytest import approx

import flpy
from tests.procedure.fishery import COD, RAY, alone, watched

SURVEY = flpy.SurveyIndex(q=0.01, cv=0.2)
LENGTHS = flpy.LengthSample(linf=100, k=0.15, t0=-0.5, size=500)
CHARTED = [
    flpy.SurveyIndex(name="recruitment", of="rec", cv=0.5, first_year=8),
    flpy.LargeFishSample(age=5, size=200, first_year=6),
]
RFB = flpy.RfbRule(k=0.15, length=flpy.LengthIndicator(linf=100, length_step=4))
CHR = flpy.ChrRule(length=flpy.LengthIndicator(lref=45))
pytestmark = pytest.mark.filterwarnings("ignore::flpy.FlpyWarning")


def table(estimate, i, **columns):
    """What iteration i knows, as an analyst's table."""
    columns = {"catch": "catch"} | (columns or {"index": "survey"})
    values = {header: estimate.series(name)[i] for header, name in columns.items()}
    return pd.DataFrame({"year": estimate.years, **values}).dropna()


def lengths(estimate, i):
    return pd.concat(
        pd.DataFrame({"year": x.year, "length": x["length"][0], "numbers": x["length_n"][i]})
        for x in estimate.past
    )


def each_advice(study, stock="x"):
    results, seen = watched(study, 2)
    for year, estimate in seen[stock].items():
        for i in range(2):
            yield year, i, estimate, results["tac"].sel(stock=stock, year=year)[i].item()


@pytest.mark.parametrize("stock", [COD, RAY], ids=["ages", "biomass"])
@pytest.mark.parametrize(
    ("settings", "lag"),
    [
        ({}, 1),
        ({"catch_years": 3, "percentile": "weibull", "threshold_years": 8, "k": 2}, 1),
        ({"index_lag": 1, "threshold_years": 5}, 0),
    ],
)
def test_feedback(stock, settings, lag):
    rule = flpy.FeedbackRule(**settings)
    for year, i, seen, tac in each_advice(alone(stock, observe=SURVEY, decide=rule, data_lag=lag)):
        assert tac == approx(flpy.Feedback(**settings).advise(table(seen, i), year=year).tac)


def test_pooled_feedback_splits_as_the_base_catch():
    study = flpy.study_from_parameters(
        {"cod": COD, "ray": RAY},
        {"trawl": {"cod": 0.2, "ray": 0.1}},
        flpy.Procedure(observe=SURVEY, decide=flpy.PooledFeedbackRule(catch_years=2)),
        years=(21, 24),
    )
    results, seen = watched(study, 1)
    for year in range(21, 25):
        cod, ray = (table(seen[name][year], 0) for name in ("cod", "ray"))
        data = cod.assign(index=cod["index"] + ray["index"], ray=ray["catch"])
        advice = flpy.Feedback(catch_years=2).advise(
            data.rename(columns={"catch": "cod"}), year=year, columns={"catch": ["cod", "ray"]}
        )
        found = results["tac"].sel(year=year).to_numpy().ravel()
        assert found == approx([advice["tac_cod"], advice["tac_ray"]])


@pytest.mark.parametrize("stock", [COD, RAY], ids=["ages", "biomass"])
@pytest.mark.parametrize("rule", [flpy.SchaeferRule(), flpy.FoxRule(msy_share=0.7)])
def test_surplus_production(stock, rule):
    for year, i, seen, tac in each_advice(alone(stock, observe=SURVEY, decide=rule)):
        assert tac == approx(rule.advise(table(seen, i), year=year).tac)


def test_a_fit_without_msy_stops_the_run_or_falls_back():
    steady = flpy.Production(r=0.4, k=1000, fish_growth=False)
    study = alone(steady, f=0.1, decide=flpy.SchaeferRule(index="biomass"))
    with pytest.raises(flpy.FlpyError, match="in 12: iteration 1 gave NaN"):
        flpy.run(study)
    results = flpy.run(study.with_procedure(fallback="last_tac"))
    assert results["tac"].to_numpy() == approx(75)
    assert results["advice_fallback"].all()


@pytest.mark.parametrize("lag", [0, 1])
def test_cusum(lag):
    rule = flpy.CusumRule(k=0.5, tac_r=0.2)
    study = alone(COD, observe=CHARTED, decide=rule, data_lag=lag, years=(13, 24))
    changes = set()
    for _, i, seen, tac in each_advice(study):
        data = table(seen, i, recruitment="recruitment", large_fish="large_fish")
        advice = rule.advise(data, ["recruitment", "large_fish"], history=5 - lag)
        assert tac == approx(advice.tac)
        changes.add(np.sign(advice["change"]))
    assert changes == {-1, 0, 1}


def test_cusum_holds_its_tac_through_a_year_without_a_sample():
    def closed_in_15(tac, estimate):
        return tac * (estimate.year != 14)

    study = alone(COD, observe=CHARTED, decide=flpy.CusumRule(), implement=closed_in_15, data_lag=0)
    with pytest.raises(flpy.FlpyError, match="in 15: iteration 1 gave NaN"):
        flpy.run(study)
    results = flpy.run(study.with_procedure(fallback="last_tac")).squeeze()
    assert results["advice_fallback"].to_numpy().tolist() == [0, 0, 0, 1, 0, 0]
    assert results["tac"].sel(year=16) == results["tac"].sel(year=15)


def test_a_chart_that_cannot_signal_says_so():
    with pytest.warns(flpy.FlpyWarning, match="can never signal"):
        flpy.CusumRule(indicators="survey")


@pytest.mark.parametrize(
    ("stock", "rule"),
    [
        (RAY, flpy.RbRule()),
        (COD, flpy.RbRule(interval=1, index_years=2, stability="always")),
        (COD, RFB),
        (COD, CHR),
        (RAY, flpy.ChrRule(reference_years=[3, 4, 7], multiplier=1)),
    ],
)
def test_category_3(stock, rule):
    sampled = rule in (RFB, CHR)
    study = alone(stock, observe=[SURVEY, LENGTHS] if sampled else SURVEY, decide=rule)
    agreed, previous = {}, {}
    for year, i, seen, tac in each_advice(study):
        if (year - 13) % rule.interval:
            assert tac == previous[i]
            continue
        advice = agreed.get(i, rule).advise(
            table(seen, i),
            lengths=lengths(seen, i) if sampled else None,
            previous_advice=previous.get(i),
            year=year,
        )
        assert tac == approx(advice.tac)
        fixed = {
            x: y for x, y in advice.to_dict().items() if x in ("index_trigger", "harvest_rate")
        }
        agreed[i], previous[i] = attrs.evolve(rule, **fixed), tac


def test_three_rules_side_by_side_in_a_fishery_of_several_fleets():
    study = flpy.example_study()
    first = study.years[0]
    charted = [attrs.evolve(step, first_year=first - 8) for step in CHARTED]
    study = study.with_procedure("hake", observe=charted, decide=flpy.CusumRule())
    study = study.with_procedure("megrim", observe=SURVEY, decide=flpy.FeedbackRule())
    study = study.with_rule(flpy.IcesRule(), "anglerfish")
    results, seen = watched(study, 2)
    last = study.years[1]
    data = table(seen["hake"][last], 1, recruitment="recruitment", large_fish="large_fish")
    hake = flpy.Cusum().advise(data, ["recruitment", "large_fish"], history=8)
    megrim = flpy.Feedback().advise(table(seen["megrim"][last], 1), year=last)
    tacs = results["tac"].sel(year=last, iter=2, stock=["hake", "megrim"]).to_numpy()
    assert tacs == approx([hake.tac, megrim.tac])
    assert (results["fleet_landings"].sel(stock="hake").sum(["year", "iter"]) > 0).sum() > 1
    assert (results["catch"] <= results["tac"] * (1 + 1e-9)).all()
    assert results["advice_fbar"].sel(year=last).notnull().all("iter").to_numpy().tolist() == [
        name == "anglerfish" for name in study.stocks
    ]


def test_a_tac_of_landings_follows_the_landings():
    study = flpy.example_study().with_stocks(tac_counts="landings")
    results, seen = watched(study.with_procedure(observe=SURVEY, decide=flpy.FeedbackRule()), 1)
    year = study.years[0] + 1
    known = seen["hake"][year]
    assert known.discards > 0
    advice = flpy.Feedback().advise(table(known, 0, catch="landings", index="survey"), year=year)
    assert results["tac"].sel(stock="hake", year=year).item() == approx(advice.tac)


@pytest.mark.parametrize(
    "rule", [flpy.FeedbackRule(index_years=9), flpy.FoxRule(), flpy.CusumRule(), RFB, CHR]
)
def test_results_do_not_depend_on_the_blocks(rule):
    study = alone(
        attrs.evolve(COD, growth_cv=0.1, weight_cv=0.1),
        observe=[flpy.ReportedCatch(cv=0.1, rho=0.5), SURVEY, LENGTHS, *CHARTED],
        estimate=flpy.NoisyAssessment(cv=0.1),
        decide=rule,
        implement=flpy.NoisyImplementation(cv=0.1),
        fallback="last_tac",
    )
    xr.testing.assert_equal(flpy.run(study, 11), flpy.run(study, 11, block_size=5))


@pytest.mark.parametrize(
    ("steps", "message"),
    [
        ({"decide": flpy.Feedback()}, "use FeedbackRule"),
        ({"decide": flpy.FeedbackRule()}, "no index 'survey' in 11.*SurveyIndex"),
        ({"decide": flpy.FeedbackRule(catch_lag=1)}, "set data_lag=0"),
        ({"decide": flpy.FeedbackRule(index="stock_n")}, "by age"),
        ({"decide": flpy.FoxRule(), "observe": flpy.SurveyIndex(first_year=10)}, "at least 4"),
        ({"decide": flpy.RbRule(), "observe": flpy.SurveyIndex(first_year=10)}, "needs 5 years"),
        ({"decide": RFB, "observe": SURVEY}, "add a LengthSample"),
        ({"decide": flpy.ChrRule(reference_years=[12]), "observe": SURVEY}, "reference year 12"),
    ],
)
def test_a_rule_says_what_it_lacks(steps, message):
    with pytest.raises(flpy.FlpyError, match=message):
        flpy.run(alone(COD, **steps))
