"""North Sea cod's whole year, with five peels and 1000 draws: python benchmarks/year.py

The aim is 10 yardsticks or less for the whole command, once its kernels have been compiled.
"""

import resource
import tempfile
from pathlib import Path

from measure import SHARED, command, yardstick

PLAN = f"""
name = "North Sea cod"
data.sam = '{SHARED / "reference/sam/cod_north_sea"}'
model.peels = 5
points = {{fmsy = 0.33, blim = 118_000, bpa = 165_000, btrigger = 165_000}}
forecast = {{iters = 1000, tac = 46_000, tac_change_percent = [-15, 15]}}
"""


def cpu_of_children():
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def main():
    with tempfile.TemporaryDirectory() as folder:
        plan = Path(folder, "cod.toml")
        plan.write_text(PLAN, encoding="utf-8")
        command("year", plan, "--out", Path(folder, "first"))
        before = cpu_of_children()
        seconds, megabytes = command("year", plan, "--out", Path(folder, "second"))
        cpu = cpu_of_children() - before
        first, second = (Path(folder, x, "record.json").read_bytes() for x in ("first", "second"))
    print(
        f"flpy year: {seconds:.1f} s, {cpu:.1f} CPU s, {megabytes:.0f} MB; "
        f"{seconds / yardstick(1000):.1f} yardsticks; "
        f"the rerun's files are {'the same' if first == second else 'DIFFERENT'}"
    )


if __name__ == "__main__":
    main()
