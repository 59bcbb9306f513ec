"""The Iberian study under the multi-stock rule, and the command's start-up, beside the yardstick.

Run: python benchmarks/engine.py
"""

import tempfile
import timeit
from functools import partial
from statistics import median

from measure import IBERIAN, NOISE, command, yardstick

ROUNDS = 5


def projections():
    """Checking and packing count, as they do for the yardstick; reading the files does not."""
    import flpy

    study = flpy.read_flbeia(*IBERIAN).with_uncertainty(recruitment_sd=0.5, catchability_cv=0.25)
    flpy.run(study, 1000)
    for iters, rounds, note in ((1000, ROUNDS, " (target: 12)"), (10_000, 1, "")):
        ours = partial(timeit.repeat, partial(flpy.run, study, iters), number=1, repeat=3)
        pairs = [(yardstick(iters), median(ours())) for _ in range(rounds)]
        theirs, own = map(median, zip(*pairs, strict=True))
        print(
            f"projection, {iters} iterations: {own:.3f} s; yardstick {theirs:.3f} s; "
            f"{theirs / own:.1f} times as fast{note}"
        )


def commands(folder):
    def run(iters):
        options = ("--iters", iters, "--out", f"{folder}/{iters}", "--no-report", *NOISE)
        return command("run", *IBERIAN, *options, NUMBA_CACHE_DIR=f"{folder}/cache")

    baseline = yardstick(1000)
    first, _ = run(1)
    print(f"first run, compiling included: {first:.1f} s, or {first / baseline:.1f} yardsticks")
    for iters in (1, 1000, 10_000):
        seconds, memory = map(median, zip(*(run(iters) for _ in range(3)), strict=True))
        print(
            f"flpy run, {iters} iterations: {seconds:.2f} s, or {seconds / baseline:.1f} "
            f"yardsticks; {memory:.0f} MB"
        )
    print(f"flpy --help: {median(command('--help')[0] for _ in range(ROUNDS)):.2f} s")


def main():
    # Commands come first: a child's peak memory starts from that of this process.
    with tempfile.TemporaryDirectory() as folder:
        commands(folder)
    projections()


if __name__ == "__main__":
    main()
