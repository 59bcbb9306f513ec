"""The North Sea study to 2039, and how a run grows with its stocks, fleets and iterations.

Run: python benchmarks/north_sea.py
"""

import resource
import time
import timeit
import tracemalloc
import warnings
from functools import partial
from statistics import median

from measure import SHARED, yardstick

import flpy
from flpy.simulation.engine.running import prepare

ITERS = 1000


def seconds(job, repeat=3, timer=time.perf_counter):
    return median(timeit.repeat(job, number=1, repeat=repeat, timer=timer))


def north_sea():
    study = flpy.read_flbeia(SHARED / "reference/workflows/flbeia_north_sea/data.RData")
    study = study.until(2039).with_uncertainty(recruitment_sd=0.5, catchability_cv=0.25)
    flpy.run(study, 2)
    flpy.run(study, ITERS)
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    run = partial(flpy.run, study, ITERS)
    rounds = [
        (yardstick(ITERS), *(seconds(partial(run, threads=n), 1) for n in (1, 2))) for _ in range(5)
    ]
    baseline, one, two = map(median, zip(*rounds, strict=True))
    print(f"North Sea to 2039, {ITERS} iterations; the yardstick takes {baseline:.2f} s")
    print(f"  two threads: {two:.2f} s, or {two / baseline:.2f} yardsticks (target: 1.2)")
    print(f"  one thread: {one:.2f} s, so two are {one / two:.2f} times as fast (target: 1.8)")
    print(f"  peak memory of the process: {memory:.0f} MB (target: 600)")
    plan, other = prepare(study), study.with_fleets(effort_rule="max")
    alone, shared = seconds(partial(prepare, study)), seconds(partial(prepare, other, plan))
    print(f"  checking and packing: {alone:.3f} s; another scenario: {shared:.3f} s")


def invented(stocks, fleets):
    """A fishery in which every fleet catches every stock, so that the work is their product."""
    ogive = flpy.Ogive(a50=2, a95=4)
    life = flpy.LifeHistory(
        linf=80, k=0.2, t0=-0.5, lw_a=1e-5, m=0.2, plus_age=10,
        maturity=ogive, selectivity=ogive, steepness=0.8,
    )  # fmt: skip
    names = [f"stock {s}" for s in range(stocks)]
    study = flpy.study_from_parameters(
        dict.fromkeys(names, life),
        {f"fleet {f}": dict.fromkeys(names, 0.2 / fleets) for f in range(fleets)},
        flpy.Procedure(decide=flpy.IcesRule()),
        years=(2025, 2034),
    )
    study = study.with_stocks(points=flpy.ReferencePoints(fmsy=0.2, blim=1, btrigger=2))
    return study.with_uncertainty(recruitment_sd=0.5, catchability_cv=0.25)


def cost(stocks, fleets, iters):
    """The CPU seconds of a run, and the most bytes that it holds at once."""
    run = partial(flpy.run, invented(stocks, fleets), iters, threads=1)
    taken = seconds(run, timer=time.process_time)
    tracemalloc.start()
    run()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return taken, peak


def growth():
    base = {"stocks": 3, "fleets": 4, "iters": ITERS}
    taken, peak = cost(**base)
    print(f"Ten times the work of {base}, which takes {taken:.3f} s (target: at most 10 times)")
    for name, size in base.items():
        longer, larger = cost(**base | {name: 10 * size})
        print(f"  {name}: time x {longer / taken:.1f}, memory x {larger / peak:.1f}")


if __name__ == "__main__":
    warnings.simplefilter("ignore", flpy.FlpyWarning)
    north_sea()
    growth()
