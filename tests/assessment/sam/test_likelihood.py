"""The hand-written gradient, against differences of the objective, under every option at once."""

import numpy as np
import pytest

import flpy
from flpy.assessment.sam.data import gather
from flpy.assessment.sam.defaults import arrays, completed
from flpy.assessment.sam.objective.densities import Densities
from flpy.assessment.sam.objective.likelihood import Likelihood
from flpy.assessment.sam.starts import rough_parameters, rough_states


@pytest.mark.parametrize(("curve", "treatment"), [(0, 0), (1, 2), (2, 5), (3, 2)])
def test_the_gradient_is_that_of_the_objective(curve, treatment):
    stock, indices = flpy.example_assessment()
    stock, indices = stock.window(2008).replace(harvest_spwn=0.3), indices.window(2008)
    gaps = {k: x.replace(index=x.index.assign(0, age=2, year=2012)) for k, x in indices.items()}
    indices = gaps | {"biomass": flpy.FLIndexBiomass(index=stock.tsb(), startf=0.5, endf=0.5)}
    none = [-1] * 8
    config = flpy.SamConfig(
        maxAgePlusGroup=[1, 1, 0, 0],
        keyLogFsta=[[-1, 0, 1, 2, 3, 3, 3, 3], none, none, none],
        corFlag=1 + curve % 2,
        keyQpow=[none, [0] * 8, none, none if treatment == 5 else [1] * 8],
        obsCorStruct=["AR", "AR", "US", "ID"],
        keyCorObs=[[0, 0, 0, 1, 1, 1, 1], [1] * 7, none[1:], none[1:]],
        stockRecruitmentModelCode=curve,
        constRecBreaks=[2014],
        keyScaledYears=[2010],
        keyParScaledYA=[[0] * 8],
        keyBiomassTreat=[-1, -1, -1, treatment],
        predVarObsLink=[[0] * 8, [1] * 8, none, none],
        keyXtraSd=[[1, 2015, 3, 0]],
        weights={"fleet": [1, 4], "year": 2016, "age": [3, -1], "weight": 3},
    )
    data = gather(stock, indices, config)
    densities = Densities(data, arrays(completed(config, data, None)))
    likelihood = Likelihood(densities, data, rough_states(densities, data))
    theta = rough_parameters(likelihood)
    theta += np.random.default_rng(curve).normal(0, 0.03, len(theta))
    gradient = likelihood(theta)[1]
    steps = 1e-5 * np.eye(len(theta))
    slopes = [(likelihood(theta + x)[0] - likelihood(theta - x)[0]) / 2e-5 for x in steps]
    np.testing.assert_allclose(gradient, slopes, rtol=1e-5, atol=1e-5)
    assert not likelihood.idle().any()
    assert (gradient != 0).all()
