"""A projection as the list that FLBEIA() returns."""

import os
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from flpy import __version__
from flpy.checks.errors import FlpyError
from flpy.checks.memory import check_memory
from flpy.checks.problems import Problems
from flpy.io.flbeia import lists, observed, projected
from flpy.io.flbeia.frame import Frame
from flpy.io.r.files import write_r
from flpy.simulation.model.study import Study
from flpy.simulation.model.units import in_stock_units
from flpy.simulation.population.production import Production
from flpy.simulation.population.recruitment import Recruitment
from flpy.text import span

#: What a run must keep if it is to be exported.
KEEP = ("ages", "metiers")
_LARGE = 500e6


def write_flbeia(study: Study, results: xr.Dataset, path: str | os.PathLike[str]) -> None:
    """Write a projection as `FLBEIA()` returns it, for `bioSum`, `fltSum` and the plots.

    `results` come from `run(study, keep=("ages", "metiers"))`; to write fewer iterations, select
    them first. An .rds file holds the list. An .RData file holds it under the file's own name.

    Parameters
    ----------
    study : Study
        The study that was run.
    results : xarray.Dataset
        Its results, from ``run(study, keep=("ages", "metiers"))``.
    path : str or path
        The .RData, .rda or .rds file to write.

    Examples
    --------
    >>> import flpy
    >>> study = flpy.example_study().until(2020)
    >>> results = flpy.run(study, keep=("ages", "metiers"))
    >>> flpy.write_flbeia(study, results, "res.RData")
    >>> list(flpy.read_r("res.RData"))
    ['res']
    """
    suffix, content = _suffix(path), to_flbeia(study, results)
    write_r(content if suffix == ".rds" else {Path(path).stem: content}, path)


def to_flbeia(study: Study, results: xr.Dataset) -> dict[str, Any]:
    """The list that `write_flbeia` writes: biols, fleets, covars, advice, stocks and the rest.

    Parameters
    ----------
    study : Study
        The study that was run.
    results : xarray.Dataset
        Its results, from ``run(study, keep=("ages", "metiers"))``.

    Returns
    -------
    dict
        The objects, under FLBEIA's names.

    Examples
    --------
    >>> import flpy
    >>> study = flpy.example_study().until(2020)
    >>> results = flpy.run(study, keep=("ages", "metiers"))
    >>> list(flpy.to_flbeia(study, results)["biols"])
    ['hake', 'megrim', 'anglerfish']
    """
    results = _checked(study, results)
    check_memory(flbeia_size(study, results.sizes["iter"]))
    study = in_stock_units(study, Problems())
    frame = Frame(study, results["iter"].values - 1)
    biols, fleets = projected.biols(frame, results), projected.fleets(frame, results)
    srs, bds = {}, {}
    for name, model in study.stocks.items():
        if isinstance(model.growth, Recruitment):
            srs[name] = projected.recruitment(biols[name], model.growth, frame)
        elif isinstance(model.growth, Production):
            bds[name] = projected.production(biols[name], model.growth, frame, fleets)
    exported = {
        "biols": biols,
        "fleets": fleets,
        "covars": lists.covars(frame, results),
        "advice": lists.advice(frame, results),
        "stocks": projected.stocks(study, biols, fleets),
    }
    return exported | {
        "indices": observed.indices(frame, exported),
        "BDs": bds or None,
        "SRs": srs or None,
        "fleets.ctrl": lists.fleets_ctrl(frame),
        "pkgs.versions": xr.DataArray([[__version__]], {"dim_0": ["flpy"], "dim_1": ["Version"]}),
    }


def flbeia_size(study: Study, iters: int) -> int:
    """About how many bytes an export of so many iterations takes in R. The file is smaller.

    Parameters
    ----------
    study : Study
        The study to export.
    iters : int
        The number of iterations.

    Returns
    -------
    int
        The size [bytes].

    Examples
    --------
    >>> import flpy
    >>> study = flpy.example_study().until(2020)
    >>> flpy.flbeia_size(study, 1000) > 500e6
    True
    """
    frame = Frame(study, np.arange(1))
    classes = {name: x.biol.shape[0] * x.biol.shape[2] for name, x in study.stocks.items()}
    metiers = [x for model in study.fleets.values() for x in model.fleet.metiers.values()]
    # The FLQuants of each catch, biol, métier and fleet, and each fleet's shares of each stock.
    rows = sum(10 * classes[stock] + 2 for metier in metiers for stock in metier.catches)
    rows += sum(6 * (each + 1) for each in classes.values()) + 2 * len(metiers)
    rows += len(study.fleets) * (4 + 2 * len(classes))
    observed = sum(13 * model.biol.shape[0] for model in study.stocks.values())
    return 8 * int(iters) * len(frame.years) * (rows * len(frame.seasons) + observed)


def check_export(study: Study, iters: int, path: str | os.PathLike[str]) -> str:
    """Before a run: refuse an export that cannot succeed, and describe one that will be large."""
    _suffix(path)
    _check_study(study)
    size = flbeia_size(study, iters)
    check_memory(size)
    if size < _LARGE:
        return ""
    return (
        f"{path} will take about {size / 1e9:.1f} GB of memory in R, because FLBEIA's objects "
        "hold every métier's catch at age in every iteration"
    )


def _suffix(path: str | os.PathLike[str]) -> str:
    if (suffix := Path(path).suffix.lower()) not in (".rds", ".rdata", ".rda"):
        raise FlpyError(f"cannot export to {path}: the name must end in .RData, .rda or .rds")
    return suffix


def _check_study(study: Study) -> None:
    if study.spin_up:
        raise FlpyError("an export needs every projected year: run the study with spin_up=0")


def _checked(study: Study, results: xr.Dataset) -> xr.Dataset:
    if not isinstance(study, Study) or not isinstance(results, xr.Dataset):
        raise FlpyError("an export needs a study and then its results, as flpy.run returns them")
    _check_study(study)
    if "scenario" in results.dims:
        raise FlpyError(
            "FLBEIA's result holds one scenario: pick it with results.sel(scenario=...)"
        )
    if not {"stock_n", "metier_landings_n"} <= set(results.data_vars):
        raise FlpyError(f"an export needs catch by métier and age: run with keep={KEEP}")
    expected = {
        "year": range(study.years[0], study.years[1] + 1),
        "stock": study.stocks,
        "fleet": study.fleets,
        "metier": [f"{f}/{m}" for f, x in study.fleets.items() for m in x.fleet.metiers],
    }
    for dim, labels in expected.items():
        found = np.atleast_1d(results.coords.get(dim, [])).tolist()
        if found != list(labels) or dim not in results.dims:
            raise FlpyError(
                f"these are not the whole results of this study: it has {dim} "
                f"{span(list(labels))}, and they have {span(found)}"
            )
    return results if "iter" in results.dims else results.expand_dims("iter")
