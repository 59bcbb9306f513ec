"""The Iberian study under the multi-stock rule, beside the yardstick.

Run: python benchmarks/engine.py
"""

import tempfile
import timeit
from functools import partial
from statistics import median

from measure import IBERIAN, NOISE, command, yardstick

ROUNDS = 7


def projections():
    """Checking and packing count, as they do for the yardstick; reading the files does not."""
    import flpy

    study = flpy.read_flbeia(*IBERIAN).with_uncertainty(recruitment_sd=0.5, catchability_cv=0.25)
    flpy.run(study, 1000)
    theirs = {}
    for iters in (1000, 10_000):
        ours = partial(timeit.timeit, partial(flpy.run, study, iters), number=1)
        pairs = [(yardstick(iters), ours()) for _ in range(ROUNDS)]
        theirs[iters], own = map(median, zip(*pairs, strict=True))
        print(
            f"projection, {iters} iterations: {own:.3f} s; yardstick {theirs[iters]:.3f} s; "
            f"{theirs[iters] / own:.1f} times as fast (target: at least 5)"
        )
    return (theirs[10_000] - theirs[1000]) / 9000


def commands(folder):
    def run(iters, **environment):
        options = ("--iters", iters, "--out", f"{folder}/{iters}", "--no-report", *NOISE)
        return command("run", *IBERIAN, *options, **environment)

    first, _ = run(1, NUMBA_CACHE_DIR=f"{folder}/cache")
    print(f"first run, compiling included: {first:.1f} s (target: under 60)")
    run(1)
    found = {}
    for iters in (1, 1000, 10_000):
        found[iters] = [median(x) for x in zip(*(run(iters) for _ in range(ROUNDS)), strict=True)]
        print(f"flpy run, {iters} iterations: {found[iters][0]:.2f} s, {found[iters][1]:.0f} MB")
    print("  (targets: one iteration under 3 s; 1000 iterations under 600 MB)")
    shown = median(command("--help")[0] for _ in range(ROUNDS))
    print(f"flpy --help: {shown:.2f} s (target: under 0.5)")
    return (found[10_000][0] - found[1000][0]) / 9000


def main():
    # Commands come first: a child's peak memory starts from that of this process.
    with tempfile.TemporaryDirectory() as folder:
        ours = commands(folder)
    theirs = projections()
    print(
        f"each further iteration, writing included: {1e3 * ours:.3f} ms; yardstick "
        f"{1e3 * theirs:.3f} ms; ratio {ours / theirs:.2f} (target: at most 0.33)"
    )


if __name__ == "__main__":
    main()
