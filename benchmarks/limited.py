"""The feedback paper's Table 3, and the SS-CUSUM paper's 33 runs, each of 1000 iterations.

Table 3 is timed in this process, from building the experiment to its measures. The command also
starts Python, and runs the rule as printed beside it. Small runs first cache the kernels.
"""

import time

from measure import command, yardstick

import flpy
from flpy.papers.feedback import feedback_measures


def table3(iters):
    rule = flpy.Feedback(catch_years=3, percentile="weibull")
    start = time.perf_counter()
    feedback_measures(flpy.feedback_experiment({"table3": rule}).run(iters))
    return time.perf_counter() - start


def main():
    table3(2)
    flpy.run(flpy.cusum_experiment().studies["base"], 2)
    baseline = yardstick(1000)
    print(f"Yardstick, 1000 Iberian iterations: {baseline:.2f} s")
    seconds = min(table3(1000) for _ in range(3))
    print(f"Table 3: {seconds:.2f} s, {seconds / baseline:.1f} yardsticks; target about 2 s")
    for paper, target in (("feedback", ""), ("cusum", "about 30 s and ")):
        seconds, memory = command("reproduce", paper)
        print(
            f"flpy reproduce {paper}: {seconds:.1f} s, {seconds / baseline:.1f} yardsticks, "
            f"{memory:.0f} MB; target {target}under 1000 MB"
        )


if __name__ == "__main__":
    main()
