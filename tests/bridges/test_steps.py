"""R functions inside flpy's loop, against the same steps in Python."""

import pickle

import attrs
import numpy as np
import pytest
import xarray as xr
from flpy.bridges import RAssessment, RError, RRule, RWarning, evaluate

import flpy
from flpy.checks.errors import FlpyError
from flpy.procedure.observation.surveys import SurveyIndex
from tests.io.r.real_r import need_r

ICES = """function(forecast, points) {
  ssb <- forecast$ssb
  ifelse(ssb < points$blim, 0, points$fmsy * pmin(1, ssb / points$btrigger))
}"""
ICES_FOR_ONE = """function(forecast, points) {
  if (forecast$ssb < points$blim) return(0)
  points$fmsy * min(1, forecast$ssb / points$btrigger)
}"""
both_ways = pytest.mark.parametrize("each_iter", [False, True])


@pytest.fixture(scope="module")
def study():
    return flpy.example_study().until(2021).with_rule(flpy.IcesRule())


@pytest.fixture(scope="module")
def hake(study):
    return next(iter(study.stocks))


def assert_same(first, second):
    for name in ("ssb", "tac", "catch", "advice_fbar"):
        xr.testing.assert_allclose(first[name], second[name], rtol=1e-12, atol=0)


@both_ways
def test_an_ices_rule_in_r_gives_flpys_results(study, hake, each_iter):
    ssb = flpy.run(study, 6)["ssb"].sel(stock=hake, year=slice(2019, None))
    blim, btrigger = np.quantile(ssb, [0.25, 0.75])
    points = attrs.evolve(study.stocks[hake].points, blim=blim, bpa=None, btrigger=btrigger)
    study = study.with_stocks(hake, points=points)
    own = flpy.run(study, 6)
    share = own["advice_fbar"].sel(stock=hake) / points.fmsy
    assert (share == 0).any() and (share == 1).any() and ((share > 0) & (share < 1)).any()
    rule = RRule(ICES_FOR_ONE if each_iter else ICES, each_iter=each_iter)
    assert_same(flpy.run(study.with_rule(rule), 6), own)


@both_ways
def test_a_rule_gives_a_tac_and_notes_from_a_survey(study, hake, each_iter):
    code = """function(indices, tac, year, power) {
      index <- indices$survey
      trend <- index[as.character(year - 1), ] / index[as.character(year - 2), ]
      list(tac = tac * trend^power, notes = list(trend = trend))
    }"""

    def in_python(estimate):
        before, last = estimate.series("survey", 2).T
        trend = last / before
        return flpy.Advice(tac=estimate.tac * trend**0.5, notes={"trend": trend})

    study = study.with_procedure(hake, observe=SurveyIndex())
    rule = RRule(code, args={"power": 0.5}, each_iter=each_iter)
    found, own = (flpy.run(study.with_rule(x, hake), 3) for x in (rule, in_python))
    assert_same(found, own)
    xr.testing.assert_allclose(found["advice_trend"], own["advice_trend"])


def test_a_named_number_is_a_tac_only_if_so_named(study, hake):
    tac = flpy.run(study.with_rule(RRule("function() c(tac = 900)", each_iter=True), hake), 2)
    assert (tac["tac"].sel(stock=hake, year=2020) == 900).all()
    f = flpy.run(study.with_rule(RRule("function() c(fmsy = 0.1)", each_iter=True), hake), 2)
    assert (f["advice_fbar"].sel(stock=hake, year=2020) == 0.1).all()


def optimistic(estimate):
    factor = 1 + 0.1 * (np.array(estimate.draws.iterations)[:, None] + 1)
    return estimate.each_year(lambda year: attrs.evolve(year, stock_n=year.stock_n * factor))


@both_ways
@pytest.mark.parametrize(
    "code",
    [
        'function(arrays, iters) list(stock.n = sweep(arrays$stock.n, 3, 1 + 0.1 * iters, "*"))',
        """function(stock, iters) {
          n <- attr(stock, "stock.n"); about <- attributes(n); attributes(n) <- NULL
          n <- n * rep(1 + 0.1 * iters, each = length(n) / length(iters))
          attributes(n) <- about; attr(stock, "stock.n") <- n
          stock
        }""",
    ],
    ids=["arrays", "stock"],
)
def test_an_assessment_in_r(study, hake, code, each_iter):
    step = RAssessment(code, each_iter=each_iter)
    found = flpy.run(study.with_procedure(hake, estimate=step), 3, block_size=2)
    assert_same(found, flpy.run(study.with_procedure(hake, estimate=optimistic), 3))
    assert not found["tac"].equals(flpy.run(study, 3)["tac"])


@pytest.mark.slow
@both_ways
def test_steps_that_use_flcore(study, hake, each_iter):
    need_r("FLCore")
    assess = RAssessment(
        "function(stock) { stock.n(stock) <- stock.n(stock) * 1.2; stock }", each_iter=each_iter
    )
    rule = RRule("function(stock, year) 0.9 * fbar(stock)[, ac(year - 1)]", each_iter=each_iter)
    own = study.with_procedure(
        hake,
        estimate=lambda e: e.each_year(lambda y: attrs.evolve(y, stock_n=y.stock_n * 1.2)),
        decide=lambda e: 0.9 * e.fbar,
    )
    found = flpy.run(study.with_procedure(hake, estimate=assess, decide=rule), 3)
    assert_same(found, flpy.run(own, 3))


def test_an_error_names_the_year_and_the_iteration(study, hake):
    code = 'function(year, iters) if (year == 2020 && 3 %in% iters) stop("no fit") else 0 * iters'
    with pytest.raises(RError, match=f"{hake} in 2020: iteration 3: error in R: no fit"):
        flpy.run(study.with_rule(RRule(code, each_iter=True), hake), 4)
    with pytest.raises(RError, match="in 2020: iteration 1-4: error in R: no fit"):
        flpy.run(study.with_rule(RRule(code), hake), 4)


def test_a_warning_reaches_python(study, hake):
    with pytest.warns(RWarning, match="poor fit"):
        flpy.run(study.with_rule(RRule('function(ssb) { warning("poor fit"); 0 * ssb }'), hake), 2)


@pytest.mark.parametrize(
    ("step", "body", "words"),
    [
        (RRule, "0.2", "expected 2, got shape .1,.*each_iter=True"),
        (RRule, "c(0.1, 0.2, 0.3)", "expected 2, got shape .3,"),
        (RRule, 'c("a", "b")', "fbar must be numbers"),
        (RRule, "NULL", "fbar must be numbers"),
        (RRule, "list(TAC = c(1, 2))", "Did you mean 'tac'"),
        (RRule, "c(0.1, NA)", "iteration 2 gave NaN"),
        (RAssessment, "1", "must return an FLStock"),
        (RAssessment, "list(stock.n = arrays$stock.n[-1, , ])", "stock.n must have .* ages"),
        (RAssessment, "list(harvest = arrays$harvest[, , 1])", "2 iterations, not the shape"),
        (RAssessment, "list(m = arrays$m[, ncol(arrays$m):1, ])", "m must have years"),
        (RAssessment, "list(stockn = arrays$stock.n)", "Did you mean 'stock.n'"),
        (RAssessment, 'arrays["catch.n"]', "return landings.n and discards.n"),
    ],
)
def test_a_wrong_result_is_refused_before_the_run(study, hake, step, body, words):
    part = {"decide" if step is RRule else "estimate": step(f"function(arrays) {body}")}
    done = []
    with pytest.raises(FlpyError, match=f"in 2018: .*{words}"):
        flpy.run(study.with_procedure(hake, **part), 1000, progress=done.append)
    assert not done


@pytest.mark.parametrize(
    ("code", "settings", "words"),
    [
        ("function(sbb) 1", {}, "Did you mean 'ssb'"),
        ("function(ssb, cap = 1) 1", {"args": {"cpa": 2}}, "unknown argument"),
        ("function(year) 1", {"args": {"year": 2}}, "the simulation supplies"),
        ("0.2", {}, "must be a function, not numeric"),
        ("absent_rule", {}, "'absent_rule' not found"),
        ("rule", {"source": "absent.R"}, "cannot read absent.R"),
    ],
)
def test_a_wrong_function_is_refused_on_arrival(code, settings, words):
    with pytest.raises(FlpyError, match=words):
        RRule(code, **settings)


def test_rs_random_numbers_belong_to_the_iteration(study, hake):
    noisy = study.with_rule(RRule("function() runif(1, 0.1, 0.3)", each_iter=True), hake)
    first = evaluate("set.seed(1); runif(1)")
    evaluate("set.seed(1)")
    whole = flpy.run(noisy, 4)
    assert evaluate("runif(1)") == first
    assert_same(flpy.run(noisy, 3, block_size=2), whole.isel(iter=slice(3)))
    drawn = whole["advice_fbar"].sel(stock=hake, year=[2019, 2020])
    assert len(np.unique(drawn)) == 8
    assert not flpy.run(noisy, 4, seed=2)["advice_fbar"].equals(whole["advice_fbar"])


@pytest.mark.slow
def test_a_rule_runs_in_dasks_worker_processes(study, tmp_path):
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "dashboard_address": None, "n_workers": 1}
    in_r = study.with_rule(RRule(ICES))
    with distributed.Client(**local, threads_per_worker=2) as client:
        found = flpy.run_to_folder(in_r, tmp_path / "out", 4, client=client)
    assert_same(found, flpy.run(study, 4))


def test_a_script_is_run_afresh_for_each_block_and_survives_pickling(study, hake, tmp_path):
    script = tmp_path / "rule.R"
    code = "calls <- 0  # año\r\nrule <- function(ssb) (calls <<- calls + 1) / 10 + 0 * ssb\r\n"
    script.write_bytes(code.encode("utf-8-sig"))
    rule = pickle.loads(pickle.dumps(RRule("rule", source=script)))
    found = flpy.run(study.with_rule(rule, hake), 2, block_size=1)["advice_fbar"].sel(stock=hake)
    for year, f in {2019: 0.1, 2020: 0.2, 2021: 0.3}.items():
        assert (found.sel(year=year) == f).all()


@pytest.mark.parametrize("each_iter", [False, True])
def test_a_joint_rule_sees_every_stock(each_iter):
    code = "function(tac, name) sapply(name, function(x) list(tac = tac$hake), simplify = FALSE)"
    rule = flpy.bridges.RJointRule(code, each_iter=each_iter)
    tac = flpy.run(flpy.example_study().until(2019).with_rule(rule), 2)["tac"]
    assert (tac.sel(year=2019) == tac.sel(year=2018, stock="hake", drop=True)).all()
