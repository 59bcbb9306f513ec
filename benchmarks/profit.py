"""MaxProfit's CPU time for each iteration, beside FLBEIA's time for the same case.

Run: python benchmarks/profit.py [ITERATIONS]
"""

import sys
import time
import warnings

import pandas as pd
from measure import SHARED

import flpy

FOLDER = SHARED / "reference/flbeia"


def main(iters):
    warnings.simplefilter("ignore", flpy.FlpyWarning)
    cases = pd.read_csv(FOLDER / "more/cases.csv", index_col="case").filter(like="profit_", axis=0)
    for name, case in cases.iterrows():
        study = flpy.read_flbeia(FOLDER / case.base / "data.RData", FOLDER / f"more/{name}.RData")
        # The noise gives each iteration a problem of its own.
        study = study.with_uncertainty(recruitment_sd=0.5, catchability_cv=0.25)
        flpy.run(study, 2)
        start = time.process_time()
        flpy.run(study, iters)
        each = (time.process_time() - start) / iters
        print(
            f"{name}: {1000 * each:.2f} ms an iteration; FLBEIA {case.seconds} s; "
            f"{case.seconds / each:.0f} times as fast (target: at least 500)"
        )


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 1000)
