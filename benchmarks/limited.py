"""The feedback paper's Table 3, and the SS-CUSUM paper's 33 runs, each of 1000 iterations.

Each time covers building the experiment, running it and working out the measures. A small run first
loads the kernels. Table 3 comes first, so each peak of memory is that job's own or more.
"""

import resource
import sys
import time

import flpy
from flpy.io.papers.feedback import READINGS


def table3(iters):
    experiment = flpy.feedback_experiment({"table3": READINGS["table3"]})
    return flpy.feedback_measures(experiment.run(iters))


def cusum(iters):
    return flpy.cusum_measures(flpy.cusum_experiment().run(iters))


def report(name, job, target):
    start, cpu = time.perf_counter(), time.process_time()
    job(1000)
    seconds, cpu = time.perf_counter() - start, time.process_time() - cpu
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    peak /= 1e6 if sys.platform == "darwin" else 1e3
    print(f"{name}: {seconds:.2f} s ({cpu:.2f} s of CPU), target about {target}")
    print(f"  peak memory {peak:.0f} MB, target 1000")


def main():
    table3(2)
    report("Feedback rule, Table 3, 1000 runs a cell", table3, 2)
    flpy.run(flpy.cusum_experiment().studies["base"], 2)
    report("SS-CUSUM, 33 runs of 1000 replicates", cusum, 30)


if __name__ == "__main__":
    main()
