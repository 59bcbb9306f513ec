"""Fits and reference points against R, run live on the example hake."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import flpy
from flpy import FLBRP, FLSR
from tests.io.r.real_r import run_r

pytestmark = pytest.mark.slow

SCRIPT = """
stock <- readRDS("stock.rds"); pairs <- read.csv("pairs.csv")
save <- function(name, x) write.csv(data.frame(x = c(x)), paste0(name, ".csv"))
series <- function(x) FLQuant(x, dimnames = list(age = 0, year = seq_along(x)))
for (model in c("shepherd", "cushing", "bevholtDa", "bevholtsig")) {
  sr <- FLSR(rec = series(pairs$rec), ssb = series(pairs$ssb), model = model)
  control <- list(reltol = 1e-14, maxit = 2000, trace = 0)
  save(model, params(fmle(sr, method = "Nelder-Mead", control = control)))
}
fit <- function(model, start, data = pairs) {
  nls(as.formula(bquote(log(rec) ~ log(.(model()$model[[3]])))), data, start, list(tol = 1e-7))
}
save("ss3", coef(fit(bevholtss3, list(s = 0.7, R0 = 4), cbind(pairs, v = 9))))
save("without", coef(fit(cushing, list(a = 2, b = 0.3), pairs[-5, ])))
held <- fit(shepherd, list(a = 3, b = 3), cbind(pairs, c = 2))
save("held", c(coef(held), logLik(held)))
ar <- gls(log(rec / ssb) ~ ssb, pairs[-7, ], corARMA(form = ~year, p = 1), method = "ML")
rho <- coef(ar$modelStruct$corStruct, FALSE)
save("ar1", c(exp(coef(ar)[1]), -coef(ar)[2], rho, ar$sigma, logLik(ar)))

curve <- list(model = shepherd()$model, params = FLPar(a = 6, b = 6e4, c = 1.5))
brp <- brp(FLBRP(stock, sr = curve))
save("points", refpts(brp)[c("msy", "crash"), c("harvest", "yield")])
# FLBRP's own search finds no F for a yield, so these are read off its equilibrium curves.
f <- seq(0, 0.9, 0.005); fbar(brp) <- FLQuant(f); brp <- brp(brp)
at <- function(x, level, ends) uniroot(splinefun(f, c(x) - level), ends, tol = 1e-10)$root
save("levels", c(at(landings(brp), 2e4, c(0, 0.2)), at(rec(brp), 1.5e5, c(0.3, 0.8)),
  at(stock(brp), 2e5, c(0, 0.8))))
fbar(brp) <- FLQuant(0.3); brp <- brp(brp)
save("numbers", c(c(stock.n(brp)), c(landings.n(brp))))
"""
SSB = np.linspace(0.4, 8, 40)
REC = (
    3
    * SSB
    / (1 + (SSB / 3) ** 1.6)
    * np.exp(np.convolve(np.random.default_rng(4).normal(0, 0.1, 41), [1, 0.7], "valid"))
)


@pytest.fixture(scope="module")
def r(tmp_path_factory):
    folder = tmp_path_factory.mktemp("r")
    flpy.write(flpy.example_stocks()["hake"], folder / "stock.rds")
    pd.DataFrame({"rec": REC, "ssb": SSB}).to_csv(folder / "pairs.csv", index_label="year")
    run_r(SCRIPT, folder, "nlme", "FLCore", "FLBRP")
    return lambda name: pd.read_csv(folder / f"{name}.csv")["x"].to_numpy()


def pairs(model, rec=REC):
    years = range(1981, 2021)
    return FLSR(model=model, rec=flpy.FLQuant(rec, year=years), ssb=flpy.FLQuant(SSB, year=years))


@pytest.mark.parametrize("model", ["shepherd", "cushing", "bevholtDa", "bevholtsig"])
def test_fits_equal_flcores(r, model):
    assert_allclose(pairs(model).fit().params.values.ravel(), r(model), rtol=1e-5)


def test_a_fit_with_a_fixed_parameter_a_jackknife_and_a_profile_equal_rs(r):
    assert_allclose(
        pairs("bevholtss3").fit(fixed={"v": 9}).params.values[:2, 0], r("ss3"), rtol=1e-5
    )
    assert_allclose(pairs("cushing").fit().jackknife().params.values[:, 4], r("without"), rtol=1e-5)
    profile = pairs("shepherd").fit().profile("c", [2]).iloc[0]
    assert_allclose(profile[["a", "b", "loglik"]].tolist(), r("held"), rtol=1e-5)


def test_an_autocorrelated_fit_with_a_gap_equals_nlmes(r):
    fit = pairs("rickerAR1", np.where(np.arange(40) == 6, np.nan, REC)).fit()
    assert_allclose([*fit.params.values.ravel(), *fit.sigma, *fit.loglik], r("ar1"), rtol=1e-4)


def test_further_reference_points_and_numbers_at_age_equal_flbrps(r):
    curve = FLSR(model="shepherd", params=flpy.FLPar(a=6, b=6e4, c=1.5))
    levels = {"y": ("yield", 2e4), "r": ("rec", 1.5e5), "b": ("biomass", 2e5)}
    brp = FLBRP.from_stock(flpy.example_stocks()["hake"], curve).brp(at=levels)
    table, numbers = brp.table(), brp.at_age(0.3)
    got = table.loc[["msy", "crash"], ["harvest", "yield"]].to_numpy().ravel("F")
    assert_allclose(got[:3], r("points")[:3], rtol=1e-4)
    assert_allclose(table["harvest"][list(levels)], r("levels"), rtol=1e-4)
    assert_allclose(np.ravel([numbers["stock_n"], numbers["landings_n"]]), r("numbers"), rtol=1e-8)
