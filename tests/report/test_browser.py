"""The report in a real browser, against results.nc as xarray reads it."""

import shutil
from contextlib import contextmanager

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import flpy
from tests.report.made import results

ODD, CLOSING = '<b>&"', "</script><!--$title"
#: The page rounds to four significant figures.
ROUNDING = 5e-4


@pytest.fixture(scope="module")
def browser():
    names = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable")
    if not (path := next(filter(None, map(shutil.which, names)), None)):
        pytest.skip(f"no browser on the PATH: looked for {', '.join(names)}")
    api = pytest.importorskip("playwright.sync_api")
    with api.sync_playwright() as playwright:
        yield (opened := playwright.chromium.launch(executable_path=path))
        opened.close()


@contextmanager
def opened(browser, path):
    """The page, which must have made no request and logged nothing by the end."""
    page, requests, messages = browser.new_page(offline=True), [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("console", lambda message: messages.append(message.text))
    page.on("pageerror", lambda error: messages.append(str(error)))
    page.goto(path.as_uri())
    yield page
    assert page.locator("svg [d*=NaN], svg [y*=NaN], svg [cy*=NaN]").count() == 0
    page.close()
    assert (requests, messages) == ([path.as_uri()], [])


def table(page, name):
    """A table's cells, by their column's heading."""
    rows = page.eval_on_selector_all(
        f"#{name} tr", "rows => rows.map(r => [...r.cells].map(c => c.textContent))"
    )
    return {heading: cells for heading, *cells in zip(*rows, strict=True)}


def numbers(cells):
    return [float(text.replace(",", "").split()[0].rstrip("%")) for text in cells]


def test_the_selection_shows_the_values_of_results_nc(browser, tmp_path):
    experiment = flpy.Experiment(flpy.example_study(), {"effort_rule": ["min", "max"]})
    flpy.write_report(flpy.run_to_folder(experiment, tmp_path, 40), tmp_path / "report.html")
    saved = xr.load_dataset(tmp_path / "results.nc", decode_timedelta=False)
    with opened(browser, tmp_path / "report.html") as page:
        for scenario, stock, fleet in (("max", "megrim", "coastal"), ("min", "hake", "netters")):
            for name, label in (("scenario", scenario), ("stock", stock), ("fleet", fleet)):
                page.select_option(f"#{name}", label=label)
            own = saved.sel(scenario=scenario, stock=stock, fleet=fleet)
            caught, risk = (
                own.fleet_landings + own.fleet_discards,
                (own.ssb < own.blim).mean("iter"),
            )
            shown = table(page, "stock-values") | table(page, "fleet-values")
            for heading, values in {
                "SSB (t)": own.ssb.median("iter"),
                "Fbar (per year)": own.fbar.median("iter"),
                "TAC (t)": own.tac.median("iter"),
                "Risk of SSB below Blim (%)": 100 * risk,
                "Effort (days)": own.effort.median("iter"),
                f"Catch of {stock} (t)": caught.median("iter"),
                "Quota": own.quota.median("iter"),
            }.items():
                assert_allclose(numbers(shown[heading]), values, rtol=ROUNDING, err_msg=heading)
            page.locator("[data-name=ssb] .year").nth(4).hover()
            readout = page.text_content("[data-name=ssb] output")
            year, *band = readout.translate(str.maketrans("", "", ":()")).replace("to", "").split()
            assert_allclose(
                numbers(band), own.ssb.sel(year=int(year)).quantile([0.5, 0.05, 0.95]), ROUNDING
            )
            uptake = table(page, "uptake")
            expected = (caught.sum("year") / own.quota.sum("year")).median().item()
            assert uptake[stock][uptake["Fleet"].index(fleet)] == f"{expected:.0%}"
        ranking = table(page, "ranking")
        ranked = saved.sel(scenario=list(ranking["Scenario"]))
        assert_allclose(
            numbers(ranking["Mean catch (t)"]),
            ranked.catch.sum("stock").mean(["year", "iter"]),
            ROUNDING,
        )
        highest = (ranked.ssb < ranked.blim).mean("iter").max(["stock", "year"])
        assert_allclose(numbers(ranking["Highest risk"]), 100 * highest)
        assert highest.max() > 0.05


def test_a_line_is_drawn_at_the_height_of_its_value(browser, tmp_path):
    with opened(browser, flpy.write_report(results(), tmp_path / "report.html")) as page:
        page.select_option("#other", label="s1")
        chart = page.locator("#stock-charts [data-name=catch]")
        zero = float(chart.locator(".grid").first.get_attribute("y1"))
        own, other, tac = (
            zero - float(chart.locator(f"path.{name}").get_attribute("d").rpartition(",")[2])
            for name in ("median", "other", "allowed")
        )
        assert_allclose([own / tac, other / tac], [0.8, 1])
        page.click("#ranking >> text=s1")
        assert table(page, "stocks")["Highest risk"] == ["10.0%", "0.0%"]


def test_names_appear_as_typed(browser, tmp_path):
    named = results().assign_coords(
        stock=[ODD, "ling"], fleet=[CLOSING, ODD], scenario=[CLOSING, ODD]
    )
    named.attrs = {
        "title": ODD,
        "warnings": f"{ODD}\n{CLOSING}",
        "notes": CLOSING + "\n" + ODD * 99,
    }
    with opened(browser, flpy.write_report(named, tmp_path / "report.html")) as page:
        assert page.title() == page.text_content("h1") == page.text_content("#stock-name") == ODD
        assert page.locator("#fleet option").all_text_contents() == [CLOSING, ODD]
        assert page.locator("#warnings li").all_text_contents() == [ODD, CLOSING]
        assert table(page, "ranking")["Where"] == ["", f"{ODD}, 2021"]
        assert f"for {ODD} in 2021" in page.text_content(".answer p")
        assert CLOSING in page.text_content("#notes")
        assert page.locator("b").count() == 0


def test_the_barest_results_still_show(browser, tmp_path):
    bare = results().isel(scenario=0, drop=True).isel(iter=[0], year=[0])
    bare = bare.drop_vars(["blim", "flower", "quota", "fleet_landings", "fleet_discards"])
    bare = bare.assign(tac=bare.tac * np.inf, catch=0 * bare.catch)
    with opened(browser, flpy.write_report(bare, tmp_path / "report.html")) as page:
        assert table(page, "stocks")["Falls below Blim"] == ["no Blim"] * 2
        assert table(page, "stock-values") == {
            "Year": ["2020"],
            "SSB (t)": ["100"],
            "Fbar (per year)": ["0.25"],
            "Catch (t)": ["0"],
        }
        assert not page.is_visible("#scenario") and not page.is_visible("#uptake")


def downloaded(page, selector):
    with page.expect_download() as started:
        page.click(selector)
    return pd.read_csv(started.value.path(), encoding="utf-8-sig")


def test_tables_download_as_numbers_and_text_stays_text(browser, tmp_path):
    named = results(catches=(8000, 12340)).assign_coords(scenario=["=1+1", 'a, "b"'])
    with opened(browser, flpy.write_report(named, tmp_path / "report.html")) as page:
        ranking = downloaded(page, "[data-table=ranking]")
        assert ranking["Scenario"].tolist() == ["'=1+1", 'a, "b"']
        assert ranking["Mean catch (t)"].tolist() == [8020, 12360]
        assert ranking["Highest risk"].tolist() == [0, 0.1]
        page.click("summary >> nth=0")
        assert downloaded(page, "[data-table=stock-values]")["Catch (t)"].tolist() == [8000] * 3
        assert downloaded(page, "[download='settings.csv']")["Value"].tolist() == [100]


def test_history_is_drawn_before_the_projection(browser, tmp_path):
    past = '{"years": [2018, 2019], "stock": {"cod": {"catch": "40 160"}}}'
    found = results().assign_attrs(history=past)
    with opened(browser, flpy.write_report(found, tmp_path / "report.html")) as page:
        chart = page.locator("#stock-charts [data-name=catch]")
        zero = float(chart.locator(".grid").first.get_attribute("y1"))
        history, projection = (
            np.array([x.split(",") for x in path.get_attribute("d")[1:].split("L")], float)
            for path in (chart.locator("path.past"), chart.locator("path.median"))
        )
        assert_allclose(history[-1], projection[0])
        assert_allclose((zero - history[:, 1]) / (zero - projection[0, 1]), [0.5, 2, 1])


@pytest.mark.parametrize("width", [360, 1400])
def test_nothing_spills_out_of_the_window(browser, tmp_path, width):
    found = flpy.Experiment(flpy.example_study(), {"effort_rule": ["min", "max"]}).run(iters=3)
    with opened(browser, flpy.write_report(found, tmp_path / "report.html")) as page:
        page.set_viewport_size({"width": width, "height": 800})
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        study = table(page, "study")
        assert study["Scenarios"][study["Stock or fleet"].index("hake")] == "all"
        assert "effort rule max" in study["Model"][-1]
