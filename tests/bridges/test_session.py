"""The bridge against real R. Base R is enough, but for the tests that name a package."""

import os
import subprocess
import sys
import threading

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from flpy import bridges
from flpy.checks.errors import FlpyError
from flpy.core.named import same
from tests.io.r import examples
from tests.io.r.real_r import need_r

MADE = examples.objects()


def python(code, **environment):
    done = subprocess.run(
        [sys.executable, "-c", code], env=os.environ | environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize("name", MADE)
def test_every_class_goes_to_r_and_back(name):
    there = bridges.to_r(MADE[name])
    assert there.rclass[0] == name
    assert bridges.call("isS4", there) is True
    assert same(bridges.from_r(there), MADE[name])


def test_r_sees_the_values_where_their_labels_say():
    stock = MADE["FLStock"]
    code = """n <- attr(x, "stock.n"); attributes(n) <- attributes(n)[c("dim", "dimnames")]
    asS4(n, FALSE, FALSE)["3", "2005", , , , "2"]"""
    assert bridges.evaluate(code, x=stock) == stock.stock_n.sel(age=3, year=2005, iter=2).values


def test_r_changes_an_object_and_hands_it_back():
    changed = bridges.evaluate('attr(x, "name") <- new; x', x=MADE["FLStock"], new="鱈")
    assert changed.name == "鱈"
    assert changed.stock_n.equals(MADE["FLStock"].stock_n)


def test_plain_values():
    assert bridges.call("mean", [1, np.nan, 4], **{"na.rm": True}) == 2.5
    assert bridges.call("stats::qnorm", 0.5, mean=3) == 3
    assert bridges.call("is.nan", [np.nan, -np.nan]).tolist() == [False, True]
    assert bridges.evaluate("NULL") is None
    table = pd.DataFrame({"x": [1.0, 2.0, 4.0], "y": [3.0, 5.0, 9.0]})
    assert bridges.evaluate("coef(lm(y ~ x, d))", d=table)["x"] == pytest.approx(2)
    grid = xr.DataArray([[1, 2, 3], [4, 5, 6]], {"age": [1, 2], "year": [2001, 2002, 2003]})
    xr.testing.assert_equal(bridges.call("t", grid), grid.T)


def test_a_function_from_r_can_be_called():
    add = bridges.evaluate("local({ k <- 2; compiler::cmpfun(function(x) x + k) })")
    assert bridges.call(add, 1) == 3


def test_arguments_are_values_and_never_code():
    text = '"); stop("ran"); ("'
    assert bridges.call("identity", text) == text
    assert bridges.call("names", {text: 1}) == text
    code = bridges.evaluate('quote(stop("ran"))')
    assert bridges.call("class", code) == "call"
    assert bridges.from_r(bridges.to_r(code)).text == 'stop("ran")'
    with pytest.raises(FlpyError, match="not a function's name"):
        bridges.call("stop('ran')")


def test_an_error_has_rs_message_and_leaves_r_working():
    with pytest.raises(bridges.RError, match="no año 2031"):
        bridges.call("stop", "no año 2031")
    with pytest.raises(bridges.RError, match="unexpected"):
        bridges.evaluate("1 +* 2")
    with pytest.raises(bridges.RError, match="no_such_function"):
        bridges.call("no_such_function")
    assert bridges.evaluate("1 + 1") == 2


def test_warnings_become_pythons():
    with pytest.warns(bridges.RWarning) as caught:
        assert bridges.evaluate('warning("first"); warning("second"); 3') == 3
    assert [str(each.message) for each in caught] == ["first", "second"]
    assert caught[0].filename == __file__


@pytest.mark.parametrize("code", ["library(FLAbsent)", "FLAbsent::f()"])
def test_a_missing_package_says_what_to_install(code):
    with pytest.raises(bridges.RError, match=r'install.packages\("FLAbsent"'):
        bridges.evaluate(code)


def test_threads_take_turns():
    found = {}

    def work(n):
        found[n] = [bridges.call("sum", np.arange(n + 1)) for _ in range(10)]

    bridges.evaluate("1")
    threads = [threading.Thread(target=work, args=(n,)) for n in (10, 100)]
    for step in ("start", "join"):
        for thread in threads:
            getattr(thread, step)()
    assert found == {10: [55] * 10, 100: [5050] * 10}


def test_conversion_is_automatic_inside_a_with_block_only():
    with bridges.converting():
        from rpy2 import robjects

        identity = robjects.r["identity"]
        for name in ("FLQuant", "FLStock", "FLIndices", "FLPar", "FLSR"):
            assert same(identity(MADE[name]), MADE[name])
        assert list(robjects.r("c(1, 2)")) == [1, 2]
    with pytest.raises(NotImplementedError):
        identity(MADE["FLStock"])


def test_jupyter_carries_objects_in_and_out(tmp_path, monkeypatch):
    shells = pytest.importorskip("IPython.core.interactiveshell")
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])  # A shell replaces it.
    shell = shells.InteractiveShell.instance()
    sent = {"stock": MADE["FLStock"], "stocks": MADE["FLStocks"], "q": MADE["FLQuant"]}
    shell.push(sent | {"table": pd.DataFrame({"x": [1.0, 2.0]})})
    shell.run_cell("%load_ext flpy.bridges").raise_error()
    cell = """%%R -i stock -i stocks -i q -i table -o m -o renamed -o others -o q2 -o doubled
    m <- attr(stock, "m"); others <- stocks; q2 <- q; doubled <- table * 2
    renamed <- stock; attr(renamed, "name") <- "ling"
    """
    shell.run_cell(cell).raise_error()
    found = shell.user_ns
    assert found["m"].equals(sent["stock"].m)
    assert found["q2"].equals(sent["q"])
    assert (found["renamed"].name, found["others"]) == ("ling", sent["stocks"])
    assert found["doubled"]["x"].tolist() == [2, 4]
    shells.InteractiveShell.clear_instance()


@pytest.mark.slow
def test_flcore_works_on_flpys_objects():
    need_r("FLCore")
    stock = MADE["FLStock"]
    for name in ("ssb", "fbar"):
        found = bridges.call(f"FLCore::{name}", stock)
        np.testing.assert_allclose(found.values, getattr(stock, name)().values, rtol=1e-12)
    assert bridges.evaluate("window(x, end = 2005)", x=stock) == stock.window(end=2005)


@pytest.mark.slow
def test_starting_r_leaves_the_library_path_of_later_processes_alone(tmp_path):
    code = "import os, flpy.bridges as r; r.evaluate('1'); print(os.environ['LD_LIBRARY_PATH'])"
    assert python(code, LD_LIBRARY_PATH=str(tmp_path)).strip() == str(tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize("missing", ["R", "rpy2"])
def test_a_missing_r_or_rpy2_gives_one_message(missing, tmp_path):
    code = f"""
import sys
import flpy, flpy.bridges
assert "rpy2" not in sys.modules
if {missing == "rpy2"}:
    sys.modules["rpy2"] = None
try:
    flpy.bridges.call("sum", 1)
except flpy.FlpyError as error:
    print(error)
"""
    message = python(code, PATH=str(tmp_path), R_HOME="")
    assert "apt install r-base-core" in message
    assert "pip install '.[r]'" in message
