"""SAM's speed, in CPU time and in runs of the yardstick: python benchmarks/assessment.py"""

import resource
import time
import warnings

from measure import SHARED, yardstick

import flpy

FOLDERS = sorted(path.parent for path in (SHARED / "reference/sam").glob("*/model.cfg"))


def cold(inputs):
    """The CPU seconds of a fit from cold, with its intervals."""
    start = time.process_time()
    flpy.sam(*inputs).summary()
    return time.process_time() - start


def main():
    warnings.simplefilter("ignore", flpy.FlpyWarning)
    inputs = {folder.name: flpy.read_sam_inputs(folder) for folder in FOLDERS}
    flpy.sam(*inputs["cod_north_sea"])  # This loads the compiled kernels.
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


if __name__ == "__main__":
    main()
