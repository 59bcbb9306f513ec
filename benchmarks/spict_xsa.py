"""How often SPiCT's 95% intervals hold the truth, and how long SPiCT and XSA take.

    python benchmarks/spict_xsa.py [STOCKS]

Each stock has 40 years from SPiCT's own equations, written out again here, and is fitted with the
default priors.
"""

import sys
import time
import warnings

import numpy as np
import pandas as pd
from measure import yardstick

import flpy

YEARS, STEPS = range(1981, 2021), 16
R, K, SDB, SDF, SDC, SDI = 0.5, 1000.0, 0.1, 0.15, 0.1, 0.15
# The stochastic reference points where n = 2 (Pedersen and Berg 2017).
NOISE = SDB**2 / (2 - R / 2) ** 2
BMSY, FMSY = K / 2 * (1 - NOISE / (R / 2)), R / 2 - (1 - R / 2) * NOISE
MSY = R * K / 4 * (1 - SDB**2 / (1 - (1 - R / 2) ** 2))


def simulate(random):
    """A table of catch and index, and the true values of some rows of `estimates`."""
    biomass, f, dt, rows = 0.8 * K, 0.2, 1 / STEPS, []
    for year in YEARS:
        index, catch = 0.01 * biomass * np.exp(random.normal(0, SDI)), 0
        for b_noise, f_noise in random.normal(0, np.sqrt(dt), (STEPS, 2)):
            last = {"B_2020.94": biomass, "F_2020.94": f}
            catch += f * biomass * dt
            biomass *= np.exp((R * (1 - biomass / K) - f - SDB**2 / 2) * dt + SDB * b_noise)
            f *= np.exp(SDF * f_noise)
        rows.append((year, catch * np.exp(random.normal(0, SDC)), index))
    truth = {
        "B_2020.94/Bmsy": last["B_2020.94"] / BMSY,
        "F_2020.94/Fmsy": last["F_2020.94"] / FMSY,
        **last,
        "Bmsys": BMSY,
        "Fmsys": FMSY,
        "MSYs": MSY,
    }
    return pd.DataFrame(rows, columns=["year", "catch", "index"]), pd.Series(truth)


def coverage(stocks):
    covered, seconds = [], []
    for seed in range(stocks):
        table, truth = simulate(np.random.default_rng(seed))
        start = time.process_time()
        try:
            rows = flpy.spict(table).estimates().set_index("quantity").loc[truth.index]
        except flpy.ConvergenceError:
            continue
        seconds.append(time.process_time() - start)
        covered.append(truth.between(rows["low"], rows["high"]))
    print(f"{len(covered)} of {stocks} fits converged. Their intervals hold the truth for:")
    print(pd.DataFrame(covered).mean().map("{:.1%}".format).to_string())
    return np.median(seconds)


def xsa_seconds():
    stock, indices = flpy.example_assessment()
    flpy.xsa(stock, indices)
    many, start = stock.propagate(1000), time.process_time()
    flpy.xsa(many, indices)
    return time.process_time() - start


def main(stocks=100):
    warnings.simplefilter("ignore", flpy.FlpyWarning)
    times = {"SPiCT, the median fit": coverage(int(stocks)), "XSA, 1000 iterations": xsa_seconds()}
    baseline = yardstick(1000)
    for name, seconds in times.items():
        print(f"{name}: {seconds:.2f} CPU s, {seconds / baseline:.2f} yardsticks")


if __name__ == "__main__":
    main(*sys.argv[1:])
