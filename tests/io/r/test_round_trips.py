"""Seeded properties of the writer and the reader together. None needs R."""

import contextlib
import gzip
import tracemalloc

import attrs
import numpy as np
import pandas as pd
import pytest

from flpy.checks.errors import FlpyError, FlpyWarning
from flpy.core.arrays.quant import FLQuant
from flpy.core.named import FLQuants, same
from flpy.io.formats import read
from flpy.io.r.files import read_r, stored_arrays, write_r
from flpy.io.r.values import RCode, RObject
from tests.io.r import examples

ODD = ["a/b", " ", "año 鱈", "NA", "=1+1", '"); q("', "x" * 400]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "object.rds"


def again(obj, path):
    write_r(obj, path)
    return read_r(path)


@pytest.mark.parametrize("suffix", [".rds", ".RData"])
@pytest.mark.parametrize("seed", range(2))
def test_every_class_comes_back_the_same(seed, suffix, path):
    made = examples.objects(seed)
    back = again(made, path.with_suffix(suffix))
    assert list(back) == list(made)
    assert [name for name in made if not same(back[name], made[name])] == []


@pytest.mark.parametrize("seed", range(15))
def test_random_quants_keep_their_numbers_labels_and_kinds_of_gap(seed, path):
    rng = np.random.default_rng(seed)
    shape = rng.integers(1, 4, 6)
    values = rng.normal(size=shape) * 10.0 ** rng.integers(-300, 300, shape)
    odd = rng.choice([np.nan, -np.nan, np.inf, -np.inf, -0.0], shape)
    values = np.where(rng.random(shape) < 0.3, odd, values)
    labels = {
        "age": range(first := rng.integers(-1, 5), first + shape[0]),
        "year": np.sort(rng.choice(range(1950, 2050), shape[1], replace=False)),
        "unit": rng.choice(ODD, shape[2], replace=False).tolist(),
        "area": rng.choice(ODD, shape[4], replace=False).tolist(),
    }
    quant = FLQuant(np.asarray(values, order="CF"[seed % 2]), units=ODD[seed % 7], **labels)
    back = again(quant, path)
    assert (back.labels, back.units) == (quant.labels, quant.units)
    assert back.values.tobytes() == quant.values.tobytes()


@pytest.mark.parametrize("seed", range(6))
def test_random_stocks_come_back_the_same(seed, path):
    rng = np.random.default_rng(seed)
    stock = examples.stock(seed, iters=rng.integers(1, 4)).window(end=rng.integers(2001, 2016))
    stock = attrs.evolve(
        stock.expand(**{str(rng.choice(["unit", "season", "area"])): ODD[:2]}),
        desc=ODD[seed],
        plusgroup=[None, 5][seed % 2],
        fbar_range=[None, (1, 1), (2, 5)][seed % 3],
    )
    assert again(stock, path) == stock


def test_harvest_spwn_is_stored_with_the_iterations_of_harvest(path):
    write_r(examples.stock(iters=3), path)
    stored = {each.slot: each.array.iters for each in stored_arrays(path)}
    assert (stored["harvest.spwn"], stored["m.spwn"]) == (3, 1)


def test_plain_values_come_back_the_same(path):
    plain = {"n": 3, "x": 0.5, "yes": True, "none": None, "deep": {"text": "año", "list": [1, "a"]}}
    assert again(plain, path) == plain
    table = pd.DataFrame(
        {"year": [2001, 2002], "ssb": [1.5, np.nan], "zone": pd.Categorical(["IV", "VI"])}
    )
    pd.testing.assert_frame_equal(again(table, path), table, check_categorical=False)


@pytest.mark.parametrize(
    "text", ["rec ~ a * ssb/(b + ssb)", "y ~ -a^2 + log(x, base = 2)[1, ]", "~s(age, k = 3L)"]
)
def test_a_formula_comes_back_the_same(text, path):
    assert again(RCode.formula(text), path).text == text


def test_an_unknown_class_is_kept_with_the_objects_inside_it(path):
    stock = examples.stock()
    fit = again(RObject("FLa4aFit", "FLa4a", {"stock": stock, "nopar": 12}), path)
    assert (fit.r_class, fit.package, fit["nopar"]) == ("FLa4aFit", "FLa4a", 12)
    assert read(path, "stock") == stock


def test_a_slot_list_without_a_class_gains_none(path):
    write_r(RObject("", "", {"m": 0.2}), path)
    assert b"class" not in gzip.decompress(path.read_bytes())


def test_a_broken_object_does_not_stop_the_others(path):
    slots = {"m": FLQuant([1, 2], year=[2001, 2002]), "mat": FLQuant([1, 2], year=[1991, 1992])}
    with pytest.warns(FlpyWarning, match="rds: bad is kept as an RObject, not an FLStock"):
        back = again({"bad": RObject("FLStock", "FLCore", slots), "good": FLQuants(slots)}, path)
    assert back["bad"]["m"].equals(slots["m"])
    assert back["good"] == FLQuants(slots)


@pytest.mark.parametrize(
    ("value", "words"), [({"a": {"b": object()}}, "a/b: R has no counterpart"), ("a\0", "zero")]
)
def test_what_r_cannot_hold_is_refused_and_the_old_file_stays(value, words, path):
    write_r(1, path)
    with pytest.raises(FlpyError, match=words):
        write_r(value, path)
    assert read_r(path) == 1
    assert list(path.parent.iterdir()) == [path]


def damaged(content, rng):
    content, at = bytearray(content), int(rng.integers(len(content)))
    match rng.integers(4):
        case 0:
            del content[at:]
        case 1:
            del content[at : at + rng.integers(1, 9)]
        case 2:
            content[at] ^= 1 << int(rng.integers(8))
        case _:
            content[at] = rng.choice([0, 1, 2, 13, 14, 16, 19, 25, 127, 254, 255])
    return content


@pytest.mark.filterwarnings("ignore::flpy.FlpyWarning")
@pytest.mark.parametrize("tries", [8, pytest.param(150, marks=pytest.mark.slow)])
def test_a_damaged_file_gives_a_result_or_flpys_error(tries, path):
    rng, refused = np.random.default_rng(tries), 0
    made = examples.objects()
    tracemalloc.start()
    try:
        for name in ("FLPar", "FLStock", "FLIndices", "FLBiol", "FLFleetsExt", "FLSR", "FLBRP"):
            write_r(made[name], path)
            whole = gzip.decompress(path.read_bytes())
            for _ in range(tries):
                path.write_bytes(damaged(whole, rng))
                refused += 1
                with contextlib.suppress(FlpyError):
                    read_r(path)
                    refused -= 1
        assert tracemalloc.get_traced_memory()[1] < 100e6
    finally:
        tracemalloc.stop()
    assert 0 < refused < 7 * tries


def test_damage_to_a_compressed_file_is_always_noticed(path):
    write_r(examples.stock(), path)
    whole = path.read_bytes()
    for at in np.random.default_rng(0).integers(10, len(whole) - 9, 40):
        path.write_bytes(whole[:at] + bytes([whole[at] ^ 0xFF]) + whole[at + 1 :])
        with pytest.raises(FlpyError, match=r"object\.rds"):
            read_r(path)
