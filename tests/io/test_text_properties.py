"""Seeded properties of the Lowestoft and table formats: round trips, and damaged files."""

import contextlib
import tracemalloc

import attrs
import numpy as np
import pytest

from flpy.checks.errors import FlpyError
from flpy.core.arrays.quant import FLQuant
from flpy.core.index import FLIndex, FLIndexBiomass, FLIndices
from flpy.core.named import FLQuants
from flpy.core.stock import FLBiol, FLStock, FLStocks
from flpy.io.formats import read, write

NAMES = ["Cod 4", "=1+1", "merluza, sur", "NA", "007", "-x", "Bacalhau ç", "Year", "1,234"]
UNITS = ["", "kg", "1000", "NA", "10^3", "t / boat"]


class Maker:
    """Random objects; `plain` keeps them to what a Lowestoft file can hold."""

    def __init__(self, seed, plain=False):
        self.rng = rng = np.random.default_rng(seed)
        self.plain = plain
        age, year = int(rng.integers(3)), int(rng.integers(1900, 2030))
        self.ages = range(age, age + int(rng.integers(1, 5)))
        self.labels = {"year": range(year, year + int(rng.integers(1, 6)))}
        others = {"unit": ["F", "M"], "season": [1, 2], "area": ["27.4", "4.10"], "iter": [1, 2, 3]}
        self.labels |= {d: own for d, own in others.items() if not plain and rng.random() < 0.3}

    def choice(self, options):
        return options[self.rng.integers(len(options))]

    def quant(self, total=False, units=None):
        labels = {"age": ["all"] if total else self.ages, **self.labels}
        shape = FLQuant(0, **labels).shape
        values = self.rng.random(shape) * 10.0 ** self.rng.integers(-9, 1 if self.plain else 9)
        values = values.round(self.choice([0, 3, 30])) * (1 if self.plain else self.choice([1, -1]))
        values.flat[1:] = np.where(self.rng.random(values.size - 1) < 0.2, np.nan, values.flat[1:])
        units = units or self.choice(UNITS[:3] if self.plain else UNITS)
        return FLQuant(values, units=units, **labels)

    def stock(self):
        slots = {name: self.quant() for name in ("catch_n", "stock_wt", "mat", "stock_n")}
        slots |= {"catch": self.quant(total=True), "harvest": self.quant(units="f")}
        if self.plain:
            return FLStock(name=self.choice(NAMES), plusgroup=self.ages[-1], **slots)
        ages = self.choice([None, (self.ages[0], self.ages[-1])])
        words = {"name": self.choice(NAMES), "desc": self.choice(NAMES)}
        return FLStock(fbar_range=ages, plusgroup=ages and ages[1], **words, **slots)

    def indices(self):
        timing = {"startf": self.rng.random(), "endf": 1}
        return FLIndices(
            survey=FLIndex(name="survey", index=self.quant(), type="numbers", **timing),
            trawl=FLIndexBiomass(name="trawl", index=self.quant(total=True), **timing),
        )

    def everything(self):
        return [
            self.quant(),
            self.stock(),
            self.indices(),
            FLQuants({name: self.quant(total=len(name) > 4) for name in NAMES}),
            FLStocks({name: self.stock() for name in NAMES[1:3]}),
            FLBiol(n=self.quant(), name=self.choice(NAMES), plusgroup=self.ages[-1]),
        ]


def same(left, right):
    return left.equals(right) if isinstance(left, FLQuant) else left == right


@pytest.mark.filterwarnings("error", "ignore:.*-1 in column")
@pytest.mark.parametrize(("suffix", "seed"), [*((".csv", s) for s in range(12)), (".xlsx", 1)])
def test_long_tables_round_trip(tmp_path, suffix, seed):
    if suffix == ".xlsx":
        pytest.importorskip("openpyxl")
    for obj in Maker(seed).everything():
        write(obj, tmp_path / f"out{suffix}")
        assert same(read(tmp_path / f"out{suffix}"), obj)


@pytest.mark.filterwarnings("ignore:.*the units")
@pytest.mark.parametrize("seed", range(25))
def test_wide_tables_round_trip_but_for_units(tmp_path, seed):
    quant = Maker(seed).quant(total=seed % 5 == 0)
    write(quant, tmp_path / "out.csv", wide=True)
    assert same(read(tmp_path / "out.csv"), FLQuant(quant.values, **quant.labels))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(25))
def test_lowestoft_files_round_trip(tmp_path, seed):
    maker, path = Maker(seed, plain=True), tmp_path / "out.txt"
    for obj in (maker.quant(), maker.quant(total=True), maker.stock()):
        write(obj, path)
        assert same(read(path), obj)
    write(indices := maker.indices(), path)
    for name, found in read(path).items():
        index = FLQuant(found.index, units=indices[name].index.units)
        assert attrs.evolve(found, index=index, catch_n=None, effort=None, desc="") == indices[name]


def damaged(content, rng):
    pieces = [b"", b"\n", b",", b'"', b"\0", b"\xff", b"9" * 30, b"-", b" ", b"1e999", b"NA", b"x"]
    for _ in range(rng.integers(1, 4)):
        at = rng.integers(min(len(content), rng.choice([120, 10**6])) + 1)
        cut = rng.choice([0, 1, 1, 5, 10**6])
        content = content[:at] + pieces[rng.integers(len(pieces))] + content[at + cut :]
    return content


@pytest.mark.filterwarnings("ignore::flpy.FlpyWarning")
@pytest.mark.parametrize(
    ("kind", "name", "victim"),
    [
        ("quant", "out.txt", "out.txt"),
        ("indices", "out.txt", "out.txt"),
        ("stock", "out.txt", "out.txt"),
        ("stock", "out.txt", "out-CANUM.txt"),
        ("quant", "wide.csv", "wide.csv"),
        ("quant", "out.csv", "out.csv"),
        ("indices", "out.csv", "out.csv"),
        ("quant", "out.xlsx", "out.xlsx"),
    ],
)
def test_a_damaged_file_gives_a_result_or_flpys_error(tmp_path, kind, name, victim, trials=40):
    if name.endswith(".xlsx"):
        pytest.importorskip("openpyxl")
    maker = Maker(4, plain=True)
    write(getattr(maker, kind)(), tmp_path / name, wide=name == "wide.csv")
    sound = (tmp_path / victim).read_bytes()
    tracemalloc.start()
    try:
        for _ in range(trials):
            (tmp_path / victim).write_bytes(damaged(sound, maker.rng))
            with contextlib.suppress(FlpyError):
                read(tmp_path / name)
        assert tracemalloc.get_traced_memory()[1] < 50e6
    finally:
        tracemalloc.stop()
