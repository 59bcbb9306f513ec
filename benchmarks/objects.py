"""What the objects cost over bare numpy, and how they scale. Run: python benchmarks/objects.py"""

import tempfile
import timeit
import tracemalloc
from functools import partial
from pathlib import Path

import attrs
import numpy as np

from flpy.core.arrays.deviates import lognormal_deviates
from flpy.core.stock import FLStock
from flpy.io.netcdf.files import read_netcdf, write_netcdf
from flpy.io.r.files import read_r

SHARED = Path(__file__).resolve().parents[2] / "shared"


def seconds(job):
    job()
    return min(timeit.repeat(job, number=1, repeat=7))


def peak_bytes(job):
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def uncertain(stock, iters):
    """The stock with numbers and F that differ by iteration."""
    noise = partial(lognormal_deviates, stock.stock_n, sd=0.2, iters=iters, seed=1)
    return attrs.evolve(
        stock, stock_n=stock.stock_n * noise(source="n"), harvest=stock.harvest * noise(source="f")
    )


def bare_ssb(n, wt, mat, f, m, f_spwn, m_spwn):
    return (n * np.exp(-(f * f_spwn + m * m_spwn)) * wt * mat).sum(axis=0)


def through_netcdf(stock):
    with tempfile.TemporaryDirectory() as folder:
        write_netcdf(stock, Path(folder) / "stock.nc")
        return read_netcdf(Path(folder) / "stock.nc")


def main():
    (plaice,) = read_r(SHARED / "reference/single_stock/ple4/stock.RData").values()
    small, large = uncertain(plaice, 1000), uncertain(plaice, 10_000)
    names = ("stock_n", "stock_wt", "mat", "harvest", "m", "harvest_spwn", "m_spwn")
    bare = partial(bare_ssb, *(small.slots[name].values for name in names))
    np.testing.assert_allclose(small.ssb().values[0], bare())
    ours, theirs = seconds(small.ssb), seconds(bare)
    print(
        f"ssb, 1000 iterations: {1e3 * ours:.1f} ms; bare numpy {1e3 * theirs:.1f} ms; "
        f"ratio {ours / theirs:.2f} (target: at most 2)"
    )
    print("1000 to 10,000 iterations (target: about 10 times the time and memory)")
    jobs = {
        "ssb": FLStock.ssb,
        "set_plus_group": partial(FLStock.set_plus_group, age=8),
        "netCDF, out and in": through_netcdf,
    }
    for name, job in jobs.items():
        few, many = partial(job, small), partial(job, large)
        before, after = seconds(few), seconds(many)
        print(
            f"  {name}: {1e3 * before:.1f} to {1e3 * after:.1f} ms; time x {after / before:.1f}, "
            f"memory x {peak_bytes(many) / peak_bytes(few):.1f}"
        )


if __name__ == "__main__":
    main()
