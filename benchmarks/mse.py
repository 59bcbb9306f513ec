"""North Sea cod with SAM refitted in each of 20 years: python benchmarks/mse.py [ITERATIONS]"""

import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
from measure import SHARED, command, yardstick

import flpy

COD = SHARED / "reference/sam/cod_north_sea"
FTARGET, BTRIGGER, BLIM, YEARS = 0.31, 150_000, 107_000, 20
#: The iterations, and the years of advice counted from 0, whose fits are made again from cold.
SAMPLE, SAMPLED_YEARS = 5, (4, 9, 14, 19)


def against_cold_fits(results):
    """How far the loop's SSB, Fbar and recruits are from those of cold fits, at worst by fit."""
    fit = flpy.sam(*flpy.read_sam_inputs(COD))
    points = flpy.ReferencePoints(fmsy=FTARGET, btrigger=BTRIGGER, blim=BLIM)
    study = flpy.operating_model(fit, points, iters=results.sizes["iter"], years=YEARS)
    rule, seen = study.stocks[fit.stock.name].procedure.decide, []

    def watching(estimate):
        seen.append(estimate)
        return rule(estimate)

    watching.thread_safe = True
    iters = min(SAMPLE, results.sizes["iter"])
    again = flpy.run(study.with_rule(watching), iters, threads=1)
    if not (again["tac"] == results["tac"].isel(iter=slice(iters))).all():
        sys.exit("the sample's TACs are not those of the timed run")
    gaps = []
    for estimate in (seen[year] for year in SAMPLED_YEARS):
        stock, indices = estimate.to_stock(), estimate.to_indices()
        for i in range(1, iters + 1):
            cold = flpy.sam(stock.iter(i), indices.iter(i), fit.config).stock
            pair = stock.iter(i), cold.window(end=estimate.years[-1])
            ours, theirs = ([x.ssb().values, x.fbar().values, x.rec().values] for x in pair)
            gaps.append(np.abs(np.divide(ours, theirs) - 1).reshape(3, -1).max(1))
    return np.array(gaps)


def main(iters=1000):
    warnings.simplefilter("ignore", flpy.FlpyWarning)
    rule = "--ftarget", FTARGET, "--btrigger", BTRIGGER, "--blim", BLIM
    with tempfile.TemporaryDirectory() as out:
        command("mse", COD, *rule, "--iters", 2, "--years", 2, "--out", out)  # It may compile.
        seconds, memory = command(
            "mse", COD, *rule, "--iters", iters, "--years", YEARS, "--out", out
        )
        with flpy.read(Path(out, "results.nc")) as results:
            results.load()
    unit = yardstick(1000)
    print(f"{iters} iterations by {YEARS} years, from the folder to the report:")
    print(f"  {seconds:.1f} s, {seconds / unit:.0f} yardsticks of {unit:.2f} s, {memory:.0f} MB")
    failed, restarted = (results[f"advice_fit_{x}"] for x in ("failed", "restarted"))
    print(
        f"  Of {failed.size} fits, {float(failed.mean()):.3%} failed and "
        f"{float(restarted.mean()):.3%} started again from cold"
    )
    gaps = against_cold_fits(results)
    print(f"The largest difference in any year from {len(gaps)} cold, tight fits:")
    for name, gap in zip(("SSB", "Fbar", "recruits"), gaps.max(0), strict=True):
        print(f"  {name:10}{gap:.4%}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
