import errno
import html
import json
import re
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

import flpy
from flpy.cli import main
from tests.report.made import results


@pytest.fixture
def answer(tmp_path):
    """The text of the report's opening, as it reads without the script."""

    def read(found, years=None):
        page = flpy.write_report(found, tmp_path / "report.html", years).read_text("utf-8")
        opening = page[page.index('<section id="answer">') : page.index('<p class="note">')]
        return " ".join(html.unescape(re.sub("<[^>]*>", " ", opening)).split())

    return read


def test_the_cost_of_caution(answer):
    text = answer(results(below=(0, 20, 5), catches=(60, 100, 70)))
    assert text.startswith(
        "2 of the 3 scenarios are precautionary. Of those that pass, “s2” catches the most: 90 t a "
        "year on average. That is 25.0% less than “s1”, which catches the most of all. There, the "
        "highest risk is 20.0%, for cod in 2021. In 1 of the scenarios the risk is within two"
    )
    assert re.findall(r"(s\d) (Precautionary|Not precautionary)", text) == [
        ("s2", "Precautionary"),
        ("s0", "Precautionary"),
        ("s1", "Not precautionary"),
    ]


def test_when_all_or_none_pass(answer):
    assert answer(results((0, 1))).startswith(
        "All 2 scenarios are precautionary. Caution costs no catch: “s1”"
    )
    text = answer(results((20, 30)))
    assert text.startswith("None of the 2 scenarios is precautionary. “s1” catches the most")
    assert "“s0” has the least risk" in text


def test_a_risk_just_over_the_limit_is_not_rounded_down_to_it(answer):
    text = answer(results((201,), (80,), iters=4000))
    assert text.startswith("This scenario is not precautionary.")
    assert "highest risk is 5.025%" in text


def test_the_period_can_leave_out_a_bad_year(answer):
    assert answer(results(), years=2022).startswith("All 2 scenarios are precautionary.")
    assert "At risk in the first year, before any rule could help: cod." in answer(
        results().sel(year=[2021, 2022])
    )


def test_stocks_without_a_blim_are_not_called_safe(answer):
    text = answer(results().drop_vars("blim"))
    assert text.startswith("Risk cannot be judged: no stock has a Blim.")
    assert "recautionary" not in text
    text = answer(results(blim=(np.nan, 50)))
    assert text.startswith("All 2 scenarios are precautionary, for the stocks that have a Blim.")
    assert "Not judged, for want of a Blim: cod." in text


@pytest.mark.parametrize(("iters", "cause"), [([0], "only one iteration"), ([0] * 3, "are alike")])
def test_without_uncertainty_there_is_no_probability(answer, iters, cause):
    text = answer(results().isel(iter=iters).assign_coords(iter=range(len(iters))))
    assert text.startswith("1 of the 2 scenarios keeps SSB above Blim.")
    assert "the SSB of cod is below Blim in 2021" in text
    assert cause in text and "Precautionary" not in text and "±" not in text


def test_weights_in_different_units_are_not_added(answer):
    assert "“s0” catches the most: 90 % of each stock's highest" in answer(
        results(units=("t", "kg"))
    )


def test_the_command_reports_on_saved_results(tmp_path):
    flpy.write_results(flpy.run(flpy.example_study(), 3, seed=77), tmp_path)
    assert (
        CliRunner().invoke(main, ["report", str(tmp_path), "--years", "2020", "2025"]).exit_code
        == 0
    )
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "in any year from 2020 to 2025" in page
    assert re.search(r">Seed</td><td[^>]*>77<", page)
    for arguments, message in (
        ([tmp_path, "--years", "1990", "2025"], "the results cover 2018-2027"),
        ([tmp_path, "--out", tmp_path / "results.nc"], "must be an .html file"),
        ([tmp_path / "report.html"], "does not hold the results of a run"),
        ([tmp_path / "nowhere"], "there is no results.nc in"),
    ):
        outcome = CliRunner().invoke(main, ["report", *map(str, arguments)])
        assert outcome.exit_code == 2
        assert message in outcome.output
    assert (tmp_path / "report.html").read_text("utf-8") == page


def test_a_full_disk_leaves_the_earlier_report(tmp_path, monkeypatch):
    path = flpy.write_report(results(), tmp_path / "report.html")
    earlier = path.read_bytes()

    def write_half(self, content):
        self.write_text(content[:100].decode())
        raise OSError(errno.ENOSPC, "full")

    monkeypatch.setattr(Path, "write_bytes", write_half)
    with pytest.raises(flpy.FlpyError, match=r"cannot write .*report\.html: No space left"):
        flpy.write_report(results((20, 30)), path)
    assert path.read_bytes() == earlier
    assert list(tmp_path.iterdir()) == [path]


def test_the_page_holds_numpys_quantiles_and_no_year_that_an_iteration_lacks(tmp_path):
    found = results((0,), (80,), iters=37)
    found["catch"] *= np.random.default_rng(1).lognormal(size=found["catch"].shape)
    found["catch"][0, 0, 1, 5] = np.nan
    page = flpy.write_report(found, tmp_path / "report.html").read_text("utf-8")
    data = json.loads(re.search('application/json"[^>]*>(.*?)</script>', page)[1])
    shown = [[float(x) for x in row.split()] for row in data["scenarios"][0]["stocks"][0]["catch"]]
    expected = np.quantile(found["catch"][0, 0], [0.05, 0.25, 0.5, 0.75, 0.95], axis=-1)
    np.testing.assert_allclose(shown, expected, rtol=5e-4)


def test_a_report_never_takes_the_place_of_the_results(tmp_path):
    (path := tmp_path / "results.nc").write_bytes(b"results")
    with pytest.raises(flpy.FlpyError, match=r"must be an \.html file"):
        flpy.write_report(results(), path)
    assert path.read_bytes() == b"results"
