import attrs
import pytest

import flpy
from flpy.simulation.model.changes import apply
from tests.simulation import toy


def study(tac):
    boats = toy.fleet({"cod": toy.catch(past=1)}, landing_obligation=True)
    plain = toy.study({"cod": toy.stock(tac=tac)}, {"boats": boats}, 2022)
    return attrs.evolve(
        plain.with_rule(lambda seen: flpy.Advice(tac=seen.tac / 2)), intermediate_year=True
    )


@pytest.mark.parametrize("change", [None, {"effort_rule": "max"}])
def test_the_first_effort_and_the_second_tac_are_as_given(change):
    results = flpy.run(apply(change, study({2020: 5, 2021: 20}))).squeeze()
    assert results.effort[0] == 10
    assert results.tac.values.tolist() == pytest.approx([5, 20, 10])
    assert results.catch[1:].values.tolist() == pytest.approx([20, 10])


def test_the_second_tac_must_be_there():
    with pytest.raises(flpy.StudyError, match=r"follows the intermediate year .* in 2021"):
        flpy.run(study({2020: 5, 2021: float("nan")}))
