"""The multi-stock paper's 32 scenarios, as one command with its writing, beside the yardstick.

Run: python benchmarks/experiment.py [--tenfold]

While it runs it takes 2.6 GB of the temporary folder, and 26 GB with --tenfold.
"""

import argparse
import tempfile
from pathlib import Path
from statistics import median

from measure import command, yardstick

ITERS = 1000


def experiment(iters):
    with tempfile.TemporaryDirectory() as folder:
        used = command("reproduce", "multistock", "--iters", iters, "--out", folder, "--no-report")
        return *used, Path(folder, "results.nc").stat().st_size / 1e6


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--tenfold", action="store_true", help="also run ten times the iterations")
    tenfold = parser.parse_args().tenfold

    experiment(2)  # Compiles the kernels, if they are not cached.
    before = [yardstick(ITERS) for _ in range(3)]
    seconds, memory, size = experiment(ITERS)
    theirs = median([*before, *(yardstick(ITERS) for _ in range(3))])
    print(f"32 scenarios of {ITERS} iterations: {seconds:.1f} s, {memory:.0f} MB (target: 2000)")
    print(f"  yardstick {theirs:.3f} s: {seconds / theirs:.0f} times as long (target: at most 20)")
    print(f"  results.nc has {size:.0f} MB (target: 400)")
    if tenfold:
        longer, larger, _ = experiment(10 * ITERS)
        print(f"32 scenarios of {10 * ITERS} iterations: {longer:.1f} s, {larger:.0f} MB")
        print(f"  {longer / seconds:.1f} times as long (target: about 10)")
        print(f"  {larger / memory:.2f} times the memory (target: about 1)")


if __name__ == "__main__":
    main()
