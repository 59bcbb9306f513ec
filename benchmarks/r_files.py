"""Reading an R file, and crossing the bridge beside R's own serialize and unserialize."""

import timeit
from pathlib import Path

import attrs
import numpy as np

import flpy
from flpy import bridges

SHARED = Path(__file__).resolve().parents[2] / "shared"
IBERIAN = SHARED / "reference/flbeia/iberian/data.RData"


def seconds(job):
    job()
    return min(timeit.repeat(job, number=1, repeat=7))


def large_stock():
    """Plaice with enough different iterations in every slot to make 100 MB."""
    (stock,) = flpy.read_r(SHARED / "reference/single_stock/ple4/stock.RData").values()
    iters = round(100e6 / sum(slot.values.nbytes for slot in stock.slots.values()))
    rng = np.random.default_rng(1)
    return attrs.evolve(
        stock,
        **{
            name: slot * flpy.FLQuant(rng.uniform(0.9, 1, (1, 1, 1, 1, 1, iters)), year=1)
            for name, slot in stock.slots.items()
        },
    )


def main():
    print(f"Iberian data.RData: {seconds(lambda: flpy.read_r(IBERIAN)):.3f} s (target: under 0.5)")
    stock = large_stock()
    in_r = bridges.to_r(stock)
    assert bridges.from_r(in_r) == stock
    there, back = seconds(lambda: bridges.to_r(stock)), seconds(lambda: bridges.from_r(in_r))
    print(f"A stock of 100 MB: to R {there:.3f} s, from R {back:.3f} s")
    for name, xdr in {"as by default": True, "with xdr = FALSE": False}.items():
        code = "unserialize(serialize(x, NULL, xdr = xdr)); NULL"
        own = seconds(lambda code=code, xdr=xdr: bridges.evaluate(code, x=in_r, xdr=xdr))
        print(
            f"  R's serialize and unserialize, {name}: {own:.3f} s; ratios {there / own:.2f} and "
            f"{back / own:.2f}, there and back {(there + back) / own:.2f} (target: at most 3)"
        )


if __name__ == "__main__":
    main()
