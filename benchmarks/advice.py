"""Plaice: a 30-year projection of 1000 iterations, and EqSim, beside the times of the R packages.

The R times are the reference's, from one core of a 2-core AMD EPYC machine. They are not measured
here, because FLasher and msy take minutes. A plain numpy projection is timed in the same run.
"""

import resource
import sys
import time
from pathlib import Path

import numpy as np

from flpy.advice.eqsim.stochastic import eqsim
from flpy.advice.forecast.future import stf
from flpy.advice.forecast.projection import try_fwd
from flpy.advice.forecast.targets import Target
from flpy.core.stock import FLStock
from flpy.io.formats import read
from flpy.io.objects import pick
from flpy.recruitment.sr import FLSR

PLAICE = Path(__file__).resolve().parents[2] / "shared/reference/single_stock/ple4/stock.RData"
YEARS, ITERS, CATCH = range(2018, 2048), 1000, 100_000


def timed(job):
    """The first call's seconds, which include loading or compiling kernels, and the best of 3."""
    seconds = []
    for _ in range(4):
        start = time.perf_counter()
        result = job()
        seconds.append(time.perf_counter() - start)
    return seconds[0], min(seconds[1:]), result


def plain_projection(stock, sr, deviates):
    """The same projection by bisection in numpy. Returns the last year's SSB."""
    future = {name: q.values[:, -1, 0, 0, 0] for name, q in stf(stock, 1).slots.items()}
    n, f, m = (q.values[:, -1, 0, 0, 0] for q in (stock.stock_n, stock.harvest, stock.m))
    ssb, (a, b) = stock.ssb().values[0, -1, 0, 0, 0], sr.params.values
    sel = future["harvest"] / future["harvest"][1:6].mean()
    for deviate in deviates.values[0, :, 0, 0, 0]:
        left = n * np.exp(-f - m) * np.ones(ITERS)
        n = np.vstack([a * ssb * np.exp(-b * ssb) * deviate, left[:-2], left[-2] + left[-1]])
        m, low, high = future["m"], np.zeros(ITERS), np.full(ITERS, 4.0)
        for _ in range(40):
            middle = (low + high) / 2
            f = sel * middle
            under = (n * f / (f + m) * (1 - np.exp(-f - m)) * future["catch_wt"]).sum(0) < CATCH
            low, high = np.where(under, middle, low), np.where(under, high, middle)
        ssb = (n * future["stock_wt"] * future["mat"]).sum(0)
    return ssb


def report(job, first, best, r_name, r_seconds, target):
    print(f"{job}: {best:.3f} s (first call {first:.2f} s)")
    print(f"  {r_name} {r_seconds} s: {r_seconds / best:.0f} times as fast, target {target}")


def main():
    stock = pick(read(PLAICE), None, FLStock)
    sr = FLSR.from_stock(stock, "ricker").fit()
    deviates = sr.deviates(YEARS, iters=ITERS, seed=1)
    target = Target("catch", YEARS, CATCH)
    first, best, result = timed(lambda: try_fwd(stf(stock, 30), target, sr=sr, deviates=deviates))
    report(
        "stf and fwd, 30 years of a catch target, 1000 iterations", first, best, "FLasher", 137, 500
    )
    _, plain, ssb = timed(lambda: plain_projection(stock, sr, deviates))
    error = np.abs(result[0].ssb().values[0, -1, 0, 0, 0] / ssb - 1).max()
    print(
        f"  plain numpy {plain:.3f} s: {plain / best:.1f} times as fast; SSB differs by {error:.0e}"
    )

    settings = {"blim": 207288, "btrigger": 564599, "fscan": np.linspace(0, 0.6, 41)}
    first, best, _ = timed(lambda: eqsim(stock, **settings))
    report("EqSim: 1000 fits, both scans, and a third for Flim", first, best, "msy", 200, 50)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    print(f"Peak memory: {peak / (1e6 if sys.platform == 'darwin' else 1e3):.0f} MB, target 1000")


if __name__ == "__main__":
    main()
