"""The README's comparison: the same two jobs in flpy and in R, with their differences and times.

Run: python benchmarks/against_r.py [--iters N]

It needs nothing but this checkout, and Rscript with FLBEIA and FLasher. A job whose R package is
missing is run in flpy alone. All times are CPU seconds, and leave out loading the packages.
"""

import argparse
import shutil
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

import flpy

KEEP = ("ages", "metiers")
POINTS = ("Fmsy", "Flow", "Fupp", "Blim", "Btrigger")

FLBEIA = """
arguments <- c(mget(load("given.RData")), list(covars.ctrl = NULL))
run <- function(...) FLBEIA(...)
clock <- system.time(capture.output(result <- do.call(run, arguments, quote = TRUE)))
"""
FLASHER = """
load("given.RData")
years <- as.numeric(dimnames(deviates)$year)
clock <- system.time(result <- fwd(
  propagate(stf(stock, length(years)), dims(deviates)$iter),
  control = fwdControl(year = years, quant = "catch", value = catch),
  sr = list(model = "ricker", params = params),
  deviances = deviates
))
"""


def in_r(package, code, given, folder):
    """The `result` and the seconds of R code, or None if R or the package is missing."""
    flpy.write_r(given, folder / "given.RData")
    script = f"""
    if (!suppressMessages(require({package}))) quit(status = 3)
    {code}
    saveRDS(list(result = result, seconds = sum(clock[1:2])), "found.rds")
    """
    (folder / "job.R").write_text(script, encoding="utf-8")
    if shutil.which("Rscript"):
        done = subprocess.run(["Rscript", "job.R"], cwd=folder, capture_output=True, text=True)
        if done.returncode == 0:
            return flpy.read_r(folder / "found.rds")
        if done.returncode != 3:
            raise SystemExit(done.stderr)
    print(f"  R with {package} is not installed, so there is nothing to compare with")
    return None


def seconds(job):
    """The best of three calls, the first of which also loads or compiles the kernels."""
    found = []
    for _ in range(3):
        start = time.process_time()
        job()
        found.append(time.process_time() - start)
    return min(found)


def worst_error(pairs):
    """The largest difference, relative to max(|R's value|, 0.001). It is NaN if a value is."""
    errors = [abs(ours.values - r.values) / np.maximum(abs(r.values), 1e-3) for ours, r in pairs]
    return np.max([error.max() for error in errors])


def flbeia_arguments(study):
    """The arguments of FLBEIA() for a study whose stocks all follow the multi-stock rule."""
    fixed = flpy.to_flbeia(study, flpy.run(study.with_rule(None), keep=KEEP))
    given = {x: fixed[x] for x in ("biols", "SRs", "fleets", "covars", "advice", "fleets.ctrl")}
    rules = {}
    for name, model in study.stocks.items():
        p = model.points
        table = [[p.fmsy], [p.flower], [p.fupper], [p.blim], [p.btrigger]]
        rules[name] = {
            "HCR.model": "MultiStockHCR",
            "AdvCatch": np.full(fixed["advice"]["TAC"].shape[1], True),
            "sr": {"model": "geomean"},
            "ref.pts": xr.DataArray(table, {"dim_0": list(POINTS), "dim_1": ["1"]}),
        }
    categories = pd.Series(1.0, index=list(rules))
    joint = {"stocksInHCR": list(rules), "stocksCategory": categories, "approach": "max"}
    return given | {
        "main.ctrl": {"sim.years": list(study.years), "SimultaneousMngt": True},
        "biols.ctrl": {name: {"growth.model": "ASPG"} for name in rules},
        "obs.ctrl": {name: {"stkObs": {"stkObs.model": "perfectObs"}} for name in rules},
        "assess.ctrl": {name: {"assess.model": "NoAssessment"} for name in rules},
        "advice.ctrl": rules | joint,
    }


def mixed_fishery(iters, folder):
    print("The example mixed fishery, 10 years under the multi-stock rule")
    quiet = flpy.example_study().with_uncertainty(recruitment_sd=0.0, catchability_cv=0.0)
    found = in_r("FLBEIA", FLBEIA, flbeia_arguments(quiet), folder)
    study = flpy.read_flbeia(folder / "given.RData")
    noisy = study.with_uncertainty(recruitment_sd=0.5, catchability_cv=0.25)
    print(f"  flpy: {seconds(lambda: flpy.run(noisy, iters)):.3f} s for {iters} iterations")
    if found:
        ours, theirs = flpy.to_flbeia(study, flpy.run(study, keep=KEEP)), found["result"]
        pairs = [(ours["biols"][x].n, theirs["biols"][x].n) for x in study.stocks]
        pairs += [(ours["fleets"][x].effort, theirs["fleets"][x].effort) for x in study.fleets]
        pairs += [(ours["fleets"].landings(x), theirs["fleets"].landings(x)) for x in study.stocks]
        pairs += [(ours["advice"]["TAC"], theirs["advice"]["TAC"])]
        error = worst_error([q.window(*study.years) for q in pair] for pair in pairs)
        print(f"  FLBEIA: {found['seconds']:.1f} s for one iteration")
        print(f"  worst difference in numbers at age, effort, landings and TACs: {error:.0e}")


def projection(iters, folder):
    print("The example hake, 30 years of a catch target")
    stock, years, catch = flpy.example_stocks()["hake"], range(2018, 2048), 40_000
    sr = flpy.FLSR.from_stock(stock, "ricker").fit()
    deviates = sr.deviates(years, iters=iters, seed=1)
    target = flpy.Target("catch", years, catch)

    def project():
        return flpy.fwd(flpy.stf(stock, len(years)), target, sr=sr, deviates=deviates)

    given = {"stock": stock, "params": sr.params, "deviates": deviates, "catch": float(catch)}
    found = in_r("FLasher", FLASHER, given, folder)
    print(f"  flpy: {seconds(project):.3f} s for {iters} iterations")
    if found:
        ours, theirs = project().window(years[0]), found["result"].window(years[0])
        error = worst_error([(ours.stock_n, theirs.stock_n), (ours.harvest, theirs.harvest)])
        print(f"  FLasher: {found['seconds']:.1f} s for the same iterations")
        print(f"  worst difference in numbers and F at age: {error:.0e}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--iters", type=int, default=1000)
    iters = parser.parse_args().iters
    with tempfile.TemporaryDirectory() as folder:
        mixed_fishery(iters, Path(folder))
        projection(iters, Path(folder))


if __name__ == "__main__":
    main()
