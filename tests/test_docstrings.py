"""Every public callable has a numpydoc docstring, and its example runs as written."""

import doctest
import inspect

import flpy.bridges
import pytest
from numpydoc.validate import validate

import flpy
from tests.io.r.real_r import need_r

#: A summary, known sections, each parameter with its type and text, Returns, and an example.
CHECKS = {"GL06", "GL08", "SS01", "PR01", "PR02", "PR04", "PR07", "PR10", "RT01", "RT03", "EX01"}


def public():
    """Each public class, function and method once, under the first name that reaches it."""
    found = {}
    modules = {"flpy": flpy, "flpy.indicators": flpy.indicators, "flpy.bridges": flpy.bridges}
    for title, module in modules.items():
        for name in module.__all__:
            value = getattr(module, name)
            if inspect.isclass(value) or inspect.isfunction(value):
                found.setdefault(value, f"{title}.{name}")
            if inspect.isclass(value):
                for member, method in inspect.getmembers(value, inspect.isroutine):
                    method = getattr(method, "__func__", method)
                    is_ours = (getattr(method, "__module__", None) or "").startswith("flpy")
                    if is_ours and inspect.isfunction(method) and not member.startswith("_"):
                        found.setdefault(method, f"{title}.{name}.{member}")
    return {name: value for value, name in found.items()}


PUBLIC = public()


@pytest.mark.parametrize("name", PUBLIC)
def test_the_docstring_is_complete(name):
    path = name.replace("flpy.indicators", flpy.indicators.__name__)
    assert [text for code, text in validate(path)["errors"] if code in CHECKS] == []


@pytest.mark.slow
@pytest.mark.parametrize("name", PUBLIC)
def test_the_example_runs(name, tmp_path, monkeypatch):
    if name.startswith("flpy.bridges"):
        pytest.importorskip("rpy2")
        need_r()
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(PUBLIC[name]), {}, name, None, 0)
    report = []
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    failed, attempted = runner.run(example, out=report.append)
    assert attempted, "no example was run"
    assert not failed, "".join(report)
