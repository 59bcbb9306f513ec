"""How often SAM's intervals cover the truth: python benchmarks/sam_coverage.py [SETS]

Each data set has new numbers, F, catches and surveys, simulated from the fit to North Sea saithe.
Each is fitted from cold, knowing nothing of the truth.
"""

import sys
import warnings

import pandas as pd
from measure import SHARED

import flpy


def coverage(fit, sets):
    """The share of true values within the intervals, and the number of fits that failed."""
    stock, indices = fit.simulate(sets, seed=1, process=True)
    truths = {"ssb": stock.ssb(), "fbar": stock.fbar(), "rec": stock.rec()}
    rows, failed = [], 0
    for number in range(1, sets + 1):
        try:
            table = flpy.sam(stock.iter(number), indices.iter(number), fit.config).summary()
        except flpy.ConvergenceError:
            failed += 1
            continue
        for name, truth in truths.items():
            own, true = table[table["quantity"] == name], truth.iter(number).values.ravel()
            inside = ((own["low"] <= true) & (true <= own["high"])).to_numpy()
            rows.append({"quantity": name, "all years": inside.mean(), "last year": inside[-1]})
    shares = pd.DataFrame(rows).groupby("quantity", sort=False)
    return shares.agg(["mean", "sem"]).astype(float).mul(100).round(1), failed


def main(sets=200):
    warnings.simplefilter("ignore", flpy.FlpyWarning)
    saithe = flpy.read_sam_inputs(SHARED / "reference/sam/saithe_north_sea")
    table, failed = coverage(flpy.sam(*saithe), int(sets))
    print(f"{failed} of {sets} fits failed. Coverage [%]:\n{table}")


if __name__ == "__main__":
    main(*sys.argv[1:])
