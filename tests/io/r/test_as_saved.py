"""Values as R's users really save them: what they become, and that R finds them unchanged."""

import datetime

import numpy as np
import pandas as pd
import pytest

import flpy
from flpy.core.named import same
from flpy.io.r.codec import tree
from flpy.io.r.codec.container import read_tree, write_tree
from tests.core.objects import by_age, small_fleets, small_stock
from tests.io.r import examples
from tests.io.r.real_r import run_r

VALUES = r"""
i64 <- function(...) structure(readBin(as.raw(c(...)), "double", 9, endian = "big"),
                               class = "integer64")
big <- c(0, 0, 0, 0, 0xb2, 0xd0, 0x5e, 0); minus <- c(rep(0xff, 7), 0xfb); na <- c(0x80, rep(0, 7))
values <- list(
  one64 = i64(big), some64 = i64(big, minus), gap64 = i64(minus, na),
  id64 = i64(0, 0x20, 0, 0, 0, 0, 0, 1, na),
  wrapped64 = .Internal(wrap_meta(i64(big, minus), 0L, 0L)),
  day = as.Date("2020-02-29"), days = as.Date(c("1066-10-14", NA, "9999-12-31")),
  named_days = c(open = as.Date("2020-01-01"), shut = as.Date("2020-03-01")),
  utc = as.POSIXct(c("2020-01-01 12:30:15.25", NA), tz = "UTC"),
  new_year = as.POSIXct("2021-01-01 00:30", tz = "Europe/Copenhagen"),
  tows = as.difftime(c(30, NA, 45.5), units = "mins"), trip = as.difftime(3, units = "days"),
  flags = c(TRUE, NA, FALSE), named_flags = c(a = TRUE, b = NA), unset = NA, counts = c(1L, NA),
  grid = matrix(c(TRUE, NA, FALSE, TRUE), 2), blank = matrix(NA, 2, 2, dimnames = list(1:2, 3:4)))
values$hauls <- data.frame(
  day = as.Date(c("2020-01-01", NA)), valid = c(TRUE, NA), n = c(NA, 2L), note = NA,
  shot = as.POSIXct(c("2020-01-01 00:10", "2020-07-01 00:10"), tz = "Europe/Oslo"),
  tow = as.difftime(c(1, 0.5), units = "hours"))
values$hauls$id <- i64(big, minus)
values$tibble <- structure(data.frame(x = 1:2), class = c("tbl_df", "tbl", "data.frame"))
"""


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("saved")
    code = """
    for (name in names(values)) saveRDS(values[[name]], paste0(name, ".rds"))
    clock <- as.POSIXlt(c("2021-01-01 00:30", NA), tz = "Europe/Oslo")
    save(values, clock, file = "all.RData")"""
    run_r(VALUES + code, folder)
    return folder


def test_what_they_become(saved):
    found = flpy.read(saved / "all.RData")
    values = found["values"]
    assert values["one64"] == 3_000_000_000
    assert values["some64"].tolist() == values["wrapped64"].tolist() == [3_000_000_000, -5]
    np.testing.assert_array_equal(values["gap64"], [-5, np.nan])
    assert values["id64"].tolist() == [2**53 + 1, pd.NA]
    assert values["days"].astype(str).tolist() == ["1066-10-14", "NaT", "9999-12-31"]
    assert values["utc"][0] == np.datetime64("2020-01-01T12:30:15.25")
    assert values["new_year"].isoformat() == "2021-01-01T00:30:00+01:00"
    assert found["clock"][0] == values["new_year"] and found["clock"][1] is pd.NaT
    assert values["tows"][2] == np.timedelta64(2730, "s")
    assert values["flags"].tolist() == [True, pd.NA, False]
    assert np.isnan(values["unset"])
    hauls = values["hauls"]
    assert hauls["shot"].dt.year.tolist() == [2020, 2020]
    assert len(hauls[hauls["valid"]]) == 1 and hauls["id"].sum() == 2_999_999_995


def test_r_finds_them_unchanged_alone_together_and_after_netcdf(saved, tmp_path):
    for path in [*saved.glob("*.rds"), saved / "all.RData"]:
        flpy.write(flpy.read(path), tmp_path / path.name)
    flpy.write(flpy.read(saved / "all.RData"), tmp_path / "all.nc")
    flpy.write(flpy.read(tmp_path / "all.nc")["values"]["hauls"][:1], tmp_path / "first.rds")
    code = """
    expected <- values; load("all.RData")
    alike <- function(a, b) identical(a, b, num.eq = FALSE)
    for (name in names(expected)) {
      if (!alike(readRDS(paste0(name, ".rds")), expected[[name]])) cat(name, "alone ")
      if (!alike(values[[name]], expected[[name]])) cat(name, "together ")
    }
    stopifnot(inherits(clock, "POSIXlt"))
    stopifnot(identical(lapply(readRDS("first.rds"), class), lapply(expected$hauls, class)))"""
    assert run_r(VALUES + code, tmp_path) == ""


def test_changed_values_that_no_longer_fit_their_type_are_not_rounded(saved, tmp_path):
    hauls = flpy.read(saved / "hauls.rds")
    hauls = hauls.assign(n=hauls["n"] / 4, day=hauls["day"] + pd.Timedelta(hours=6), note=[2, 0.0])
    flpy.write(hauls, tmp_path / "x.rds")
    back = flpy.read(tmp_path / "x.rds")
    assert (back["n"][1], back["day"][0].hour, back["note"][0]) == (0.5, 6, 2)


@pytest.mark.parametrize(
    ("value", "r_class", "stored"),
    [
        (datetime.date(1970, 1, 11), "Date", [10]),
        ([datetime.date(1970, 1, 11), None], "Date", [10, np.nan]),
        (pd.Timestamp("1970-01-01 01:00:05", tz="Europe/Paris"), "POSIXct", [5]),
        (datetime.timedelta(minutes=2), "difftime", [120]),
        (-(2**60) - 1, "integer64", [-(2**60) - 1]),
        (2**40, None, [2**40]),
        ([True, pd.NA], None, [1, -(2**31)]),
    ],
)
def test_pythons_own_values(tmp_path, value, r_class, stored):
    flpy.write(value, tmp_path / "x.rds")
    node = read_tree(tmp_path / "x.rds")
    assert node.r_class == r_class
    np.testing.assert_array_equal(node.value, stored)


def extended(obj, path, r_class="Mine"):
    """Save an object as a subclass with one more slot, which holds a logical NA."""
    flpy.write(obj, path)
    further = {"checked": tree.Node(tree.LOGICAL, np.array([tree.NA_INTEGER]))}
    write_tree(tree.instance(r_class, "mypackage", further, read_tree(path)), path)
    return path


def comparable(node):
    value = [*map(comparable, node.value)] if node.kind == tree.LIST else repr(node.value)
    is_data = node.kind in (tree.S4, tree.LIST, tree.STRING, *tree.DTYPES)
    return is_data and (value, {name: comparable(x) for name, x in node.attributes.items()})


FLEET = small_fleets()["trawl"]
METIER = next(iter(FLEET.metiers.values()))
PARENTS = [
    *(small_stock(), flpy.FLStocks(cod=small_stock()), small_stock().to_biol(), by_age(1)),
    *(flpy.FLIndex(index=by_age(1)), flpy.FLIndexBiomass(index=flpy.FLQuant([1, 2]))),
    *(FLEET, METIER, METIER.catches["cod"]),
    *(x for x in examples.objects(0).values() if isinstance(x, flpy.FLSR | flpy.FLBRP)),
]


@pytest.mark.parametrize("obj", PARENTS, ids=lambda obj: type(obj).__name__)
def test_a_subclass_is_its_parent_and_goes_back_as_it_came(tmp_path, obj):
    found = flpy.read(path := extended(obj, tmp_path / "x.rds"))
    assert type(found) is type(obj) and same(found, obj)
    flpy.write(found, tmp_path / "x.nc")
    flpy.write(flpy.read(tmp_path / "x.nc"), tmp_path / "back.rds")
    assert comparable(read_tree(tmp_path / "back.rds")) == comparable(read_tree(path))


@pytest.mark.parametrize(
    ("obj", "name"), [(small_stock(), "FLStockLen"), (by_age(1), "FLQuantPoint")]
)
def test_a_class_with_the_same_slots_and_another_meaning_is_not_taken(tmp_path, obj, name):
    assert flpy.read(extended(obj, tmp_path / "x.rds", name)).r_class == name


@pytest.mark.slow
def test_flcore_finds_a_subclass_and_a_marked_index_unchanged(tmp_path):
    define = """
    setClass("Assessed", contains = "FLStock", representation(refpts = "FLPar", on = "Date"))
    data(ple4)
    x <- new("Assessed", ple4, refpts = FLPar(fmsy = 0.2), on = as.Date("2020-05-01"))
    lpue <- FLIndex(index = FLQuant(1:3 + 0, dimnames = list(age = -1, year = 2001:2003)),
                    type = "biomass")
    noted <- ple4; attr(noted, "benchmark") <- 2017
    """
    run_r(define + "save(x, lpue, noted, file = 'a.RData')", tmp_path, "FLCore")
    found = flpy.read(tmp_path / "a.RData")
    assert [type(x) for x in found.values()] == [flpy.FLStock, flpy.FLIndexBiomass, flpy.FLStock]
    assert found["x"].r_extras["further_slots"]["refpts"].values.item() == 0.2
    flpy.write({f"{name}2": x for name, x in found.items()}, tmp_path / "b.RData")
    check = """load('b.RData'); validObject(x2); validObject(lpue2)
    stopifnot(is(x2, "Assessed"), identical(x2@on, x@on), attr(noted2, "benchmark") == 2017,
              all.equal(x2, x), all.equal(lpue2, lpue))"""
    run_r(define + check, tmp_path, "FLCore")


def test_an_index_of_age_minus_one_is_of_biomass_and_goes_back_as_it_came(tmp_path):
    lpue = flpy.FLQuant([[3.0, 4.0]], age=[-1], year=[2000, 2001])
    flpy.write(flpy.FLIndex(index=lpue, startf=0, endf=0), path := tmp_path / "x.rds")
    index, stock = flpy.read(path), small_stock()
    np.testing.assert_allclose(
        index.abundance(stock).values, (stock.stock_n * stock.stock_wt).sum("age").values
    )
    flpy.write(index, tmp_path / "back.rds")
    assert comparable(read_tree(tmp_path / "back.rds")) == comparable(read_tree(path))
