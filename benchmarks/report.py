"""What report.html adds to a run, and its size. Run: python benchmarks/report.py"""

import tempfile
from pathlib import Path
from statistics import median

from measure import IBERIAN, NOISE, command

RUNS = {
    "example, 1000 iterations": (),
    "Iberian, 1000 iterations": (*IBERIAN, *NOISE, "--iters", 1000),
    "Iberian, 10,000 iterations": (*IBERIAN, *NOISE, "--iters", 10_000),
}


def added(folder, arguments):
    run = ("run", *arguments, "--out", folder)
    return median(command(*run)[0] - command(*run, "--no-report")[0] for _ in range(5))


def main():
    with tempfile.TemporaryDirectory() as folder:
        for name, arguments in RUNS.items():
            print(f"{name}: the report adds {added(folder, arguments):.2f} s (target: about 2)")
        command("reproduce", "multistock", "--out", folder)
        size = Path(folder, "report.html").stat().st_size / 1e6
        print(f"32 scenarios: {size:.1f} MB (target: under 10)")


if __name__ == "__main__":
    main()
