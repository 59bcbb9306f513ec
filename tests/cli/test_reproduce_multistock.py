import pandas as pd
import pytest
import xarray as xr
from click.testing import CliRunner

from flpy.cli import main


def reproduce(folder, *arguments):
    command = ["reproduce", "multistock", *map(str, arguments), "--out", str(folder)]
    return CliRunner().invoke(main, command, catch_exceptions=False)


@pytest.mark.slow
def test_the_simulated_example(tmp_path):
    result = reproduce(tmp_path, "--iters", 12)
    assert result.exit_code == 0
    assert "SIMULATED" in result.stdout
    assert "32 scenarios of 12 iterations" in result.stdout
    assert (tmp_path / "report.html").exists()
    findings = pd.read_csv(tmp_path / "findings.csv").set_index("finding")
    assert all(finding in result.stdout for finding in findings.index)
    # Effort makes up for an error that all stocks share. Twelve runs cannot show a risk under 5%.
    verdicts = findings.verdict
    assert verdicts["Catchability error by year alone hardly changes the catches"] == "holds"
    assert verdicts["Under the LO, every rule but the max option is precautionary"] != "holds"

    row = findings.loc["The multi-stock rule makes better use of the quotas"]
    with xr.open_dataset(tmp_path / "results.nc") as results:
        assert dict(results.fleet_landings.sizes) == {
            "scenario": 32, "year": 23, "stock": 3, "fleet": 22, "iter": 12
        }  # fmt: skip
        gap = (results.tac - results.catch).sel(year=2040) / results.tac.sel(year=2018)
        equation_6 = (gap**2).sum("stock")
    base = f"{row.case.split('/')[0]}/SSHCR/NoUnc"
    change = equation_6.sel(scenario=row.case) - equation_6.sel(scenario=base)
    assert row.value == pytest.approx(float(change.median()))
    assert pd.read_csv(tmp_path / "indicators.csv").scenario.nunique() == 32
    assert pd.read_csv(tmp_path / "single_fleet.csv").scenario.nunique() == 8


@pytest.mark.slow
@pytest.mark.parametrize(("case", "iters"), [("iberian", 1), ("iberian_noisy", 4)])
def test_a_real_study(shared, tmp_path, case, iters):
    folder = shared / "reference/flbeia"
    files = folder / case / "data.RData", folder / "iberian/multistock_max_min.RData"
    result = reproduce(tmp_path, *files, "--no-report", *(["--iters", 1] * (iters == 1)))
    assert result.exit_code == 0
    assert "SIMULATED" not in result.stdout
    assert f"32 scenarios of {iters} iteration" in result.stdout
    findings = pd.read_csv(tmp_path / "findings.csv")
    assert (set(findings.verdict[findings.section != "3.1"]) == {"cannot tell"}) == (iters == 1)


def test_a_study_without_reference_points_is_refused(shared, tmp_path):
    folder = shared / "reference/flbeia/iberian"
    result = reproduce(tmp_path / "out", folder / "data.RData", folder / "fcube_min.RData")
    assert result.exit_code == 2
    assert "HKE has no fmsy, flower, fupper, blim, btrigger" in result.stderr
    assert not (tmp_path / "out").exists()
