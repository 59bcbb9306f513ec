"""What flpy writes, judged by real R: first by base R alone, then by FLR's packages."""

import attrs
import numpy as np
import pytest

from flpy.core.arrays.par import FLPar
from flpy.io.r.files import read_r, stored_arrays, write_r
from flpy.recruitment.sr import FLSR
from tests.io.r import examples
from tests.io.r.real_r import need_r, run_r

# Works on attributes alone, so it needs no FLR package.
COMPARE = r"""
class_of <- function(x) attr(x, "class", exact = TRUE)
bare <- function(x) { attributes(x) <- NULL; asS4(x, FALSE, FALSE) }
`%or%` <- function(a, b) if (is.null(a)) b else a
# What old layouts have lost and gained since.
dropped <- list(FLQuant = "type", FLSR = "grad",
  FLCatch = c("spp", "catch", "catch.n", "catch.wt", "catch.sel"),
  FLBRP = c("revnue.obs", "validity", "stock.n", "landings.n", "discards.n", "harvest"))
gained <- list(FLBiol = c("mat", "rec"), FLSR = c("gr", "hessian", "distribution", "logerror"))
arrays <- 0
compare <- function(a, b, at) {
  differs <- function(what) cat("DIFFERS", at, what, "\n")
  if (typeof(a) %in% c("environment", "externalptr", "closure", "language")) {
    if (typeof(a) != typeof(b)) differs("type")
    else if (is.call(a) && !identical(bare(a), bare(b))) differs("code")
    return()
  }
  x <- attributes(a); y <- attributes(b); kind <- bare(class_of(a))[1] %or% "none"
  if (!identical(bare(class_of(a)), bare(class_of(b)))) return(differs("class"))
  home <- attr(class_of(a), "package") %or% ""
  if (home == "FLRP") home <- "FLBRP"
  if (home == "FLCore" && grepl("^FL(Fleet|Metier|Catch)", kind)) home <- "FLFleet"
  if (home != attr(class_of(b), "package") %or% "") differs("package")
  if (kind == "FLBiol" && is.null(x$mat)) y$fec <- bare(y$fec)[[1]]
  if (kind == "FLStock" && length(x$range) == 5) y$range <- y$range[1:5]
  if (kind == "FLIndex" && length(x$desc) > 1) x$desc <- paste(x$desc, collapse = " ")
  if (length(odd <- c(setdiff(names(x), c(names(y), dropped[[kind]], "srcref")),
                      setdiff(names(y), c(names(x), gained[[kind]]))))) differs(odd)
  if (kind %in% c("FLQuant", "FLPar")) {
    arrays <<- arrays + 1
    if (!identical(as.double(bare(a)), bare(b))) differs("values")
    if (!identical(lapply(x$dimnames, bare), y$dimnames)) differs("dimnames")
    if (!identical(bare(x$units), y$units)) differs("units")
    if (!identical(bare(x$dim), y$dim)) differs("dim")
    return()
  }
  if (typeof(a) == "list" && kind != "FLStock") {
    a <- bare(a); b <- bare(b)
    if (length(a) != length(b)) return(differs("length"))
    for (i in seq_along(a)) compare(a[[i]], b[[i]], paste0(at, "/", i))
  } else if (is.atomic(a) && !identical(bare(a), bare(b))) differs("values")
  for (name in setdiff(intersect(names(x), names(y)), "class"))
    compare(x[[name]], y[[name]], paste0(at, "@", name))
}
holds_flr <- function(x) !is.null(attr(class_of(x), "package")) ||
  (typeof(x) == "list" && any(vapply(bare(x), holds_flr, NA)))
variables <- function(path) {
  if (endsWith(path, "rds")) return(list(readRDS(path)))
  into <- new.env(); mget(suppressWarnings(load(path, into)), into)
}
paths <- commandArgs(TRUE)
for (i in seq(1, length(paths), 2)) {
  before <- variables(paths[i]); after <- variables(paths[i + 1])
  stopifnot(identical(names(before), names(after)))
  for (j in seq_along(before)) if (holds_flr(before[[j]]))
    compare(before[[j]], after[[j]], paste(basename(paths[i]), names(before)[j]))
}
cat(arrays, "arrays\n")
"""


def rewritten(originals, folder):
    """Each path, followed by that of flpy's copy."""
    pairs = []
    for number, path in enumerate(originals):
        copy = folder / f"{number}{path.suffix}"
        write_r(read_r(path), copy)
        pairs += [path, copy]
    return pairs


@pytest.mark.slow
@pytest.mark.parametrize("pattern", ["files/rdata/*/*", "reference/**/*.[Rr][Dd]a*"])
def test_base_r_finds_real_objects_unchanged(shared, tmp_path, pattern):
    need_r()
    paths = sorted(shared.glob(pattern))
    report = run_r(COMPARE, tmp_path, args=rewritten(paths, tmp_path))
    assert "DIFFERS" not in report, report
    assert int(report.split()[-2]) >= sum(len(stored_arrays(path)) for path in paths) > 700


def test_every_way_that_r_saves_reads_alike(tmp_path):
    code = """
    x <- list(years = 2001:2003, labels = as.character(1:2), gaps = c(1.5, NA, NaN),
      latin = iconv("a\\u00f1o", "UTF-8", "latin1"), f = compiler::cmpfun(function(a) stop(a)))
    for (version in 2:3) for (ascii in c(FALSE, TRUE)) for (how in list(FALSE, TRUE, "bzip2", "xz"))
      save(x, file = paste(version, ascii, how), version = version, ascii = ascii, compress = how)
    """
    run_r(code, tmp_path)
    paths = list(tmp_path.glob("[23]*"))
    assert len(paths) == 16
    for path in paths:
        x = read_r(path)["x"]
        assert x["years"].tolist() == [2001, 2002, 2003]
        assert (x["labels"], x["latin"], x["f"].text) == (["1", "2"], "año", "function(a)")
        np.testing.assert_array_equal(x["gaps"], [1.5, np.nan, np.nan])
        assert np.signbit(x["gaps"]).tolist() == [False, False, True]


def test_the_comparison_in_r_tells_na_from_nan(tmp_path):
    for name, gap in {"na": np.nan, "nan": -np.nan}.items():
        write_r(FLPar(a=gap), tmp_path / f"{name}.rds")
    assert "DIFFERS" in run_r(COMPARE, tmp_path, args=["na.rds", "nan.rds"])


@pytest.mark.slow
def test_objects_built_in_python_are_valid_and_work_in_flr(tmp_path):
    need_r("FLCore", "FLBEIA", "FLBRP")
    made = examples.objects()
    known = FLSR(model="geomean", params=FLPar(a=7.0))
    write_r({"made": made, "known": known}, tmp_path / "made.RData")
    code = """
    load("made.RData")
    for (name in names(made)) {
      x <- made[[name]]
      stopifnot(class(x) == name, attr(class(x), "package") == getClass(name)@package)
      stopifnot(validObject(x), setequal(union(setdiff(names(attributes(x)),
        c("class", "dim", "dimnames", "flpy.widened")), ".Data"), union(slotNames(x), ".Data")))
      capture.output(show(x))
    }
    validObject(known)
    saveRDS(list(
      ssb = ssb(made$FLStock), fbar = fbar(made$FLStock), mat = mat(made$FLBiol),
      fitted = predict(made$FLSR), known = c(predict(known, ssb = FLQuant(5))),
      refpts = refpts(brp(made$FLBRP)), made = made), "found.rds")
    """
    run_r(code, tmp_path, "FLCore", "FLBEIA", "FLBRP")
    found = read_r(tmp_path / "found.rds")
    for name, own in {
        "ssb": made["FLStock"].ssb(),
        "fbar": made["FLStock"].fbar(),
        "mat": made["FLBiol"].mat,
        "fitted": made["FLSR"].fitted,
    }.items():
        np.testing.assert_allclose(found[name].values, own.values, rtol=1e-12, err_msg=name)
    assert found["known"] == 7
    virgin = found["refpts"]["virgin"][:5], made["FLBRP"].refpts["virgin"][:5]
    np.testing.assert_allclose(*virgin, rtol=1e-9)
    assert found["made"]["FLFleetsExt"] == made["FLFleetsExt"]


@pytest.mark.slow
def test_all_equal_holds_after_a_round_trip(shared, tmp_path):
    need_r("FLCore", "FLBEIA")
    names = [
        "reference/flbeia/iberian/data.RData",
        "reference/single_stock/ple4/stock.RData",
        "files/rdata/north_sea_sole/data.rda",
        "files/rdata/herring_stock_recruit/nsher.RData",
        "files/rdata/herring_forecast/NSAS_stf_2021.Rdata",
    ]
    code = """
    variables <- function(path) { into <- new.env(); mget(load(path, into), into) }
    paths <- commandArgs(TRUE)
    for (i in seq(1, length(paths), 2)) {
      after <- variables(paths[i + 1])
      stopifnot(all.equal(variables(paths[i]), after))
      for (x in Filter(isS4, after)) validObject(x)
    }
    """
    pairs = rewritten([shared / name for name in names], tmp_path)
    run_r(code, tmp_path, "FLCore", "FLBEIA", args=pairs)


@pytest.mark.slow
def test_old_layouts_come_out_valid_today(shared, tmp_path):
    need_r("FLCore", "FLFleet", "FLBRP")
    files = shared / "files/rdata"
    old = {}
    for path in (*files.glob("*_2009/*"), *files.glob("plaice_reference_points/*")):
        old |= read_r(path)
    workspace = read_r(next(files.glob("herring_workspace_2011/*")))
    old |= {name: workspace[name] for name in ("NSH", "NSH.sr", "NSH.tun", "NSH.retro")}
    assert len(old) == 8
    write_r(old, tmp_path / "old.rds")
    run_r('for (x in readRDS("old.rds")) validObject(x)', tmp_path, "FLCore", "FLFleet", "FLBRP")


@pytest.mark.slow
def test_each_of_flcores_curves_predicts_alike(tmp_path):
    code = """
    ssb <- FLQuant(c(20, 150, 900))
    pars <- list(bevholt = FLPar(a = 900, b = 70), ricker = FLPar(a = 9, b = 0.002),
      segreg = FLPar(a = 9, b = 100), geomean = FLPar(a = 500),
      bevholtSV = FLPar(s = 0.7, v = 800, spr0 = 1.3),
      rickerSV = FLPar(s = 0.7, v = 800, spr0 = 1.3))
    saveRDS(lapply(setNames(nm = names(pars)), function(name) {
      sr <- twin <- FLSR(model = name, ssb = ssb, rec = ssb)
      params(sr) <- params(twin) <- pars[[name]]
      if (name == "rickerSV") {  # FLCore's own formula for it fails, so use its a and b.
        twin <- FLSR(model = "ricker", ssb = ssb, rec = ssb)
        params(twin) <- FLPar(unlist(abPars("ricker", s = 0.7, v = 800, spr0 = 1.3)))
      }
      list(sr = sr, rec = c(predict(twin)))
    }), "curves.rds")
    """
    run_r(code, tmp_path, "FLCore")
    for name, case in read_r(tmp_path / "curves.rds").items():
        assert case["sr"].model == name.removesuffix("SV")
        np.testing.assert_allclose(case["sr"].predict([20, 150, 900])[:, 0], case["rec"])


@pytest.mark.slow
def test_a_stock_without_an_fbar_range_is_valid_and_has_no_fbar(tmp_path):
    write_r(attrs.evolve(examples.stock(), fbar_range=None), tmp_path / "stock.rds")
    code = """x <- readRDS("stock.rds"); validObject(x); capture.output(x, ssb(x), window(x, 2005))
    stopifnot(inherits(try(fbar(x), silent = TRUE), "try-error"))"""
    run_r(code, tmp_path, "FLCore")
    assert read_r(tmp_path / "stock.rds").fbar_range is None


def test_a_changed_curve_leaves_the_old_fit_behind(shared, tmp_path):
    sr = read_r(shared / "files/rdata/herring_stock_recruit/nsher.RData")["nsher"]
    assert sr.model == "ricker"
    write_r({"same": sr, "new": attrs.evolve(sr, params=FLPar(a=1, b=2))}, tmp_path / "sr.rda")
    code = """load("sr.rda")
    stopifnot(!is.na(attr(same, "logLik")), is.na(attr(new, "logLik")))"""
    run_r(code, tmp_path)
    assert read_r(tmp_path / "sr.rda")["new"].params == FLPar(a=1, b=2)
