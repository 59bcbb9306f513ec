import inspect
from pathlib import Path

import attrs
import pytest

import flpy
from flpy import FlpyError
from flpy.io import scenarios
from tests.simulation import toy

FIXTURE = Path(__file__).parents[1] / "fixtures/scenarios.toml"


@pytest.fixture
def read(tmp_path, monkeypatch):
    """Reads a file's text. The toy study stands in for the example, which takes longer to make."""
    study = toy.random_study(1)
    monkeypatch.setattr(scenarios, "example_study", lambda _: study)

    def read(text, study='study = "example"\n'):
        (path := tmp_path / "x.toml").write_text(study + text)
        return flpy.read_experiment(path)

    return read


@pytest.mark.parametrize(
    ("encoding", "end"),
    [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("cp1252", "\r")],
)
def test_a_file_of_version_0_1_keeps_its_meaning(tmp_path, recwarn, encoding, end):
    text = FIXTURE.read_text("utf-8").replace("\n", end)
    (path := tmp_path / "x.toml").write_bytes(text.encode(encoding))
    experiment = flpy.read_experiment(path)
    assert (experiment.name, experiment.iters, experiment.seed) == ("Règles de contrôle", 3, 7)
    assert any("save it as UTF-8" in str(x.message) for x in recwarn) == (encoding == "cp1252")
    assert len(experiment.studies) == 12
    assert experiment.studies["0.0/fixed/usual"].stocks["hake"].procedure is None
    study = experiment.studies["0.25/multi/obliged"]
    assert study.years[1] == 2022
    assert study.uncertainty.catchability_cv == 0.25
    assert study.uncertainty.recruitment_sd == {"hake": 0.5, "megrim": 0.3}
    assert study.stocks["hake"].points.blim == 1000.5
    assert study.stocks["megrim"].procedure.decide == flpy.MultiStockRule("mean")
    assert all(x.landing_obligation == {2020: True} for x in study.fleets.values())


def test_steps_lists_and_parts(read):
    text = """
    [settings]
    observe = ["SurveyIndex", {type = "ReportedCatch", cv = 0.1}]
    forecast.intermediate = "tac"
    [settings.stocks.cod]
    rule = {type = "AnnualTac", fbar = 0.2, limits = [{quantity = "catch", max = 9}]}
    growth.sd = 0.1
    [settings.stocks.ling]
    rule = {type = "RfbRule", k = 0.2, length = {linf = 80}}
    """
    cod, ling, _ = read(text).studies["base"].stocks.values()
    assert cod.procedure.decide == flpy.AnnualTac(fbar=0.2, limits=[flpy.Limit("catch", max=9)])
    assert list(cod.procedure.observe.steps) == [flpy.SurveyIndex(), flpy.ReportedCatch(cv=0.1)]
    assert (cod.growth.sd, cod.growth.a, cod.procedure.forecast.intermediate) == (0.1, 200, "tac")
    assert ling.procedure.decide.length.linf == 80


def test_every_built_in_step_can_be_named():
    public = {name: getattr(flpy, name) for name in flpy.__all__}
    steps = {name for name, x in public.items() if getattr(x, "thread_safe", False)}
    assert {"IcesRule", "NoisyAssessment"} <= steps
    assert steps - {"Observation"} <= scenarios.classes().keys()


def test_no_class_that_can_be_named_takes_code():
    for kind in scenarios.classes().values():
        assert inspect.getmodule(kind).__name__.startswith("flpy.")
        assert not any("Callable" in str(field.type) for field in attrs.fields(kind))


def test_r_files_are_found_beside_the_scenario_file(shared, tmp_path):
    (tmp_path / "r").symlink_to(shared / "reference/flbeia/iberian")
    (path := tmp_path / "x.toml").write_text(
        "study.ices = ['r/data.RData', 'r\\ices_min.RData']\n"
        "study.multi = ['r/data.RData', 'r/multistock_max_min.RData']"
    )
    experiment = flpy.read_experiment(path, until=2020)
    rules = [type(x.stocks["HKE"].procedure.decide) for x in experiment.studies.values()]
    assert rules == [flpy.IcesRule, flpy.MultiStockRule]
    assert experiment.iters is None and experiment.studies["ices"].years[1] == 2020


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("iter = 5", "Did you mean 'iters'"),
        ("recruitment_sd = 0.5", r"belongs under \[settings\]"),
        ("settings.seed = 2", "belongs at the top"),
        ("iters = 5.5", "iters must be a whole number"),
        ("keep = [1]", "keep must be a list of names"),
        ("keep = ['flets']", "Did you mean 'fleets'"),
        ("settings.recruitmentsd = 1", "settings: .* Did you mean 'recruitment_sd'"),
        ("settings.recruitment_sd = '0.5'", "must be a number"),
        ("settings.recruitment_sd.cood = 0.5", "Did you mean 'cod'"),
        ("settings.points.fmsy = 'high'", "fmsy: .* must be a number"),
        ("settings.points.fmsy = true", "fmsy"),
        ("settings.points.fmsy = {2022 = 0.3}", "fmsy: .* must be a number"),
        ("settings.until = 2030-01-01", "until must be a year"),
        ("settings.fleets.fleet9.effort_rule = 'min'", "unknown fleet 'fleet9'"),
        ("settings.stocks.cod.effort_rule = 'min'", "unknown stock setting 'effort_rule'"),
        ("settings.effort_rule = 'mni'", "Did you mean 'min'"),
        ("settings.landing_obligation = 'no'", "unknown landing_obligation 'no'"),
        ("settings.weights = 'os.system'", "only from Python"),
        ("settings.rule = 'os.system'", "unknown type 'os.system'"),
        ("settings.rule = 'SurveyIndex'", "SurveyIndex cannot be the rule"),
        ("settings.implement = 'IcesRule'", "IcesRule cannot be the implement"),
        ("settings.rule = {approach = 'max'}", "needs a type"),
        ("settings.rule = {type = 'MultiStockRule', aproach = 'max'}", "mean 'approach'"),
        ("settings.rule = {type = 'MultiStockRule', token_closure = 'no'}", "true or false"),
        ("settings.rule = {type = 'AnnualTac', fbar = 1, limits = [3]}", "table of Limit settings"),
        ("settings.observe = 'LengthSample'", "LengthSample needs linf, k"),
        ("factors.x.a.rule = 'ICESRul'", r"factors\.x\.a: .* Did you mean 'IcesRule'"),
        ("factors.x.a = 3", "expected a table of settings"),
        ("factors.catchability = [1, 2]", "Did you mean 'catchability_"),
        ("factors.rule = [{type = 'IcesRule'}]", "need names"),
        ("factors.until = [2024, 2024]", "a value twice"),
        ("factors.x = 1", "a table of levels"),
        ("\nname = 'open", r"not valid TOML.*"),
        ('name = "C:\\Users"\n', "single quotes"),
        pytest.param("name = " + "[" * 5000, "nested too deeply", id="nested"),
    ],
)
def test_mistakes_are_named(read, text, message):
    with pytest.raises(FlpyError, match=message):
        read(text).run(2)


@pytest.mark.parametrize(
    ("study", "message"),
    [
        ("", "needs a study"),
        ("study = 'example:papr'", "example:paper"),
        ("study = 'x.rds'", "x.rds"),
    ],
)
def test_a_study_is_needed(read, study, message):
    with pytest.raises(FlpyError, match=rf"x\.toml: .*{message}"):
        read("", study)
