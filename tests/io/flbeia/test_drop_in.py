"""flpy_FLBEIA() beside the real FLBEIA()."""

import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

import flpy
from flpy.cli import main
from tests.io.flbeia.arguments import arguments
from tests.io.r.real_r import run_r

FLPY = Path(sys.executable).with_name("flpy")
SOURCE = """
args <- commandArgs(TRUE)
options(flpy.command = args[1])
source(system2(args[1], "r-file", stdout = TRUE))
"""
COMPARE = """
# The one function that the summaries take from arrayhelpers, for an FLBEIA built without it.
array2df <- function(x, label.x) {
  cbind(structure(data.frame(c(x)), names = label.x), expand.grid(dimnames(x)))
}
x <- new.env()
for (file in args[-(1:2)]) load(file, x)
given <- mget(names(formals(FLBEIA)), x, ifnotfound = list(NULL))
names(dimnames(given$advice$TAC))[1] <- "stock"  # advSum knows no other name.
first <- as.numeric(given$main.ctrl$sim.years[1])
given$main.ctrl$sim.years[2] <- first + 2
ours <- suppressWarnings(do.call(flpy_FLBEIA, given))
invisible(capture.output(theirs <- suppressWarnings(do.call(FLBEIA, given))))
same <- function(what, a, b) {
  found <- all.equal(a, b, tolerance = as.numeric(args[2]), check.attributes = FALSE)
  if (!isTRUE(found)) cat(what, found, sep = "\\n")
}
stopifnot(identical(names(ours), names(theirs)))
for (name in names(ours)) same(name, class(ours[[name]]), class(theirs[[name]]))
for (each in c(ours[1:2], ours$biols, ours$fleets, ours$stocks, ours$SRs, ours$BDs, ours$indices))
  validObject(each)
for (summary in c("bioSum", "fltSum", "fltStkSum", "mtSum", "mtStkSum", "advSum")) {
  of <- function(x) as.data.frame(suppressWarnings(get(summary)(x, years = paste(first + 0:2))))
  invisible(capture.output(tables <- list(of(theirs), of(ours))))
  same(summary, tables[[1]], tables[[2]])
}
for (stock in names(theirs$indices)) for (name in names(theirs$indices[[stock]]))
  same(name, c(theirs$indices[[stock]][[name]]@index), c(ours$indices[[stock]][[name]]@index))
for (stock in names(Filter(Negate(is.null), theirs$stocks)))
  same(stock, c(theirs$stocks[[stock]]@stock.n), c(ours$stocks[[stock]]@stock.n))
"""


@pytest.mark.slow
@pytest.mark.parametrize(
    ("base", "case"),
    [
        ("one", "xsa"),
        ("more/iberian_tight", "money_price_by_age"),
    ],
)
def test_flbeias_summaries_are_the_same(shared, tmp_path, base, case):
    folder = shared / "reference/flbeia"
    args = [FLPY, "2e-3", folder / base / "data.RData", folder / f"more/{case}.RData"]
    packages = ("FLBEIA", *["FLXSA"] * (case == "xsa"))
    assert run_r(SOURCE + COMPARE, tmp_path, *packages, args=args) == ""


@pytest.mark.slow
def test_errors_and_warnings_become_rs_and_text_stays_text(tmp_path):
    flpy.write_r(arguments(), tmp_path / "study.RData")
    code = """
    given <- mget(load("study.RData"))
    given$fleets.ctrl$netters$effort.range <- 1
    print(tryCatch(do.call(flpy_FLBEIA, given), flpy_warning = conditionMessage))
    given$fleets.ctrl$netters$effort.model <- "my $(model) %s"
    print(tryCatch(do.call(flpy_FLBEIA, given), flpy_error = conditionMessage))
    """
    said = run_r(SOURCE + code, tmp_path, "FLBEIA", args=[FLPY])
    assert "no selected model reads them: fleets.ctrl$netters$effort.range" in said
    assert "flpy does not have 'my $(model) %s'" in said


def test_the_command_finds_the_r_file():
    path = Path(CliRunner().invoke(main, ["r-file"]).output.strip())
    assert "flpy_FLBEIA <- function(biols" in path.read_text()


def test_r_out_keeps_a_file_that_flpy_did_not_write(tmp_path):
    (out := tmp_path / "res.RData").write_text("mine")
    command = ["run", "--until", "2018", "--no-report", "--out", str(tmp_path / "results")]
    for iters in "12":
        done = CliRunner().invoke(main, [*command, "--iters", iters, "--r-out", str(out)])
        assert done.exit_code == 0, done.output
    assert [x.read_text() for x in tmp_path.glob("res.kept*")] == ["mine"]
    assert flpy.read_r(out)["res"]["biols"]["hake"].iters == 2
