"""The built-in example as the arguments of FLBEIA()."""

from functools import cache

import numpy as np
import xarray as xr

import flpy
from tests.io.flbeia.comparing import KEEP


@cache
def quiet_example():
    """Three years of the example under the ICES rule, without noise."""
    study = flpy.example_study().with_uncertainty(recruitment_sd=0.0, catchability_cv=0.0)
    return study.with_rule(flpy.IcesRule()).until(2020)


@cache
def _exported():
    return flpy.to_flbeia(quiet_example(), flpy.run(quiet_example(), keep=KEEP))


def _copied(value):
    return {key: _copied(x) for key, x in value.items()} if isinstance(value, dict) else value


def _rule(points):
    table = np.array([[points.fmsy], [points.blim], [points.btrigger]])
    return {
        "HCR.model": "IcesHCR",
        "AdvCatch": np.full(_exported()["advice"]["TAC"].shape[1], True),
        "sr": {"model": "geomean"},
        "ref.pts": xr.DataArray(table, {"dim_0": ["Fmsy", "Blim", "Btrigger"], "dim_1": ["1"]}),
    }


def arguments():
    """Fresh lists, which a test may change."""
    stocks, exported = quiet_example().stocks, _exported()
    data = ("biols", "SRs", "fleets", "covars", "advice", "fleets.ctrl")
    return {name: _copied(exported[name]) for name in data} | {
        "main.ctrl": {"sim.years": [2018, 2020]},
        "biols.ctrl": {name: {"growth.model": "ASPG"} for name in stocks},
        "obs.ctrl": {name: {"stkObs": {"stkObs.model": "perfectObs"}} for name in stocks},
        "assess.ctrl": {name: {"assess.model": "NoAssessment"} for name in stocks},
        "advice.ctrl": {name: _rule(model.points) for name, model in stocks.items()},
    }
