import pytest
from click.testing import CliRunner

import flpy
from flpy.cli import main


def test_out_writes_the_report_and_the_fit_and_keeps_the_users_file(tmp_path):
    stock, indices = flpy.example_assessment()
    flpy.write_sam_folder(stock, tmp_path / "data", indices)
    (out := tmp_path / "out").mkdir()
    (out / "fit.nc").write_text("mine")
    done = CliRunner().invoke(main, f"assess {tmp_path / 'data'} --out {out} --peels 1".split())
    assert done.exit_code == 0, done.output
    assert (out / "fit.kept-1.nc").read_text() == "mine"
    fit, page = flpy.read(out / "fit.nc"), (out / "report.html").read_text("utf-8")
    assert f"the AIC is {fit.aic:.2f}" in page
    for heading in ("Fits to the data", "Residuals", "Retrospective", "Leave-one-out"):
        assert f"<h2>{heading}</h2>" in page


@pytest.mark.slow
def test_the_report_of_spict_has_its_checklist(tmp_path):
    fit = flpy.spict(flpy.example_catch_and_index(), fixed={"n": 2})
    page = flpy.write_assessment_report(fit, tmp_path / "r.html", peels=1).read_text("utf-8")
    assert 'id="checklist"' in page
    assert "<h2>B / Bmsy in " in page
