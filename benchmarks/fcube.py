"""Fcube: all the North Sea's scenarios by catch, and the Celtic Sea's by F, in yardsticks."""

import statistics
import time
import warnings

from measure import SHARED, yardstick

import flpy

WORKFLOWS = SHARED / "reference/workflows"


def cpu_seconds(work):
    """The median of three runs, after one that compiles."""
    times = []
    for _ in range(4):
        start = time.process_time()
        result = work()
        times.append(time.process_time() - start)
    return statistics.median(times[1:]), result


def main():
    warnings.simplefilter("ignore", flpy.FlpyWarning)
    study = flpy.read_flbeia(WORKFLOWS / "flbeia_north_sea/data.RData")
    celtic = WORKFLOWS / "fcube_celtic_sea"
    stocks = flpy.read(celtic / "stocks.RData")
    tables = [celtic / f"{name}.csv" for name in ("catch", "effort", "targets")]
    baseline = yardstick(1000)
    print(f"The yardstick: {baseline:.2f} s")
    for title, work in {
        "North Sea, by catch (target: 1)": lambda: flpy.fcube(study),
        "Celtic Sea, by F": lambda: flpy.fcube_by_f(stocks, *tables),
    }.items():
        seconds, result = cpu_seconds(work)
        scenarios = len(result.effort.columns)
        print(
            f"{title}: {scenarios} scenarios, {seconds:.2f} s, {seconds / baseline:.2f} yardsticks"
        )


if __name__ == "__main__":
    main()
