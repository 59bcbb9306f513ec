"""SAM's speed, in CPU time and in runs of the yardstick: python benchmarks/assessment.py"""

import resource
import time
import warnings

import attrs
import numpy as np
from measure import SHARED, yardstick

import flpy
from flpy.assessment.sam.errors import Errors
from flpy.assessment.sam.fitting import Refitter, Status

FOLDERS = sorted(path.parent for path in (SHARED / "reference/sam").glob("*/model.cfg"))


def cold(inputs):
    """The CPU seconds of a fit from cold, with its intervals."""
    start = time.process_time()
    flpy.sam(*inputs).summary()
    return time.process_time() - start


def futures(fit, years, iters):
    """For each year, the data of each iteration, as the fitted model would go on to give them."""
    own, errors, random = fit.solution, Errors(fit.solution), np.random.default_rng(1)
    n, f = own.densities.numbers_and_f(np.tile(own.states[-1], (iters, 1)))
    whole = own.data.extended(years)
    biology = {name: getattr(whole, name)[-1] for name in ("m", "stock_wt")}
    observed, first = np.repeat(whole.observed[None], iters, 0), len(own.states) - 1
    for year in range(first, first + years + 1):
        new = errors.observe(n, f, biology, random.normal(size=observed[:, :, 0].shape))
        observed[:, :, year] = np.where(whole.observed[:, year] > 0, whole.observed[:, year], new)
        if year > first:
            like = own.data.extended(year - first)
            known = np.where(like.covered, observed[:, :, : year + 1], np.nan)
            yield like, [attrs.evolve(like, observed=each) for each in known]
        alive = n * np.exp(-f - biology["m"])
        n = np.column_stack([n[:, 0], alive[:, :-2], alive[:, -2:].sum(1)])
        n *= np.exp(errors.sd_n * random.normal(size=n.shape))
        f = f * np.exp(random.normal(size=f.shape) @ errors.f_root[0].T)


def warm(fit, years=20, iters=20):
    """The CPU seconds of a refit in a simulation, and how many did not converge from warm."""
    starts, seconds, others = [fit.solution.start()] * iters, 0.0, 0
    for like, data in futures(fit, years, iters):
        refit, start = Refitter(like, fit.config), time.process_time()
        found = list(map(refit, data, starts))
        seconds += time.process_time() - start
        starts = [each.start for each in found]
        others += sum(each.status != Status.WARM for each in found)
    return seconds / years / iters, others


def main():
    warnings.simplefilter("ignore", flpy.FlpyWarning)
    inputs = {folder.name: flpy.read_sam_inputs(folder) for folder in FOLDERS}
    cod = flpy.sam(*inputs["cod_north_sea"])  # This loads the compiled kernels.
    seconds = {name: cold(each) for name, each in inputs.items()}
    for name, each in seconds.items():
        print(f"{name:30}{each:6.2f} s")
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    total, unit = sum(seconds.values()), yardstick(1000)
    print(
        f"All seven: {total:.2f} s, {total / unit:.1f} yardsticks of {unit:.2f} s, {memory:.0f} MB"
    )
    stock, indices, config = inputs["plaice_north_sea"]
    for years in (32, 64):
        first = stock.years[-1] - years + 1
        recent = {
            k: x.window(max(first, x.years[0])) for k, x in indices.items() if x.years[-1] >= first
        }
        if len(recent) == len(indices):
            print(
                f"Plaice, last {years} years: {cold((stock.window(first), recent, config)):.2f} s"
            )
    each, others = warm(cod)
    print(
        f"A refit of cod in a simulation: {each * 1000:.1f} ms. Not converged from warm: {others}"
    )


if __name__ == "__main__":
    main()
