"""What the management saw of a projection when it last advised: indices and assessed stocks."""

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from flpy.core.arrays.labels import counted
from flpy.core.arrays.quant import FLQuant
from flpy.core.index import Index
from flpy.core.stock import FLStock
from flpy.io.flbeia.controls import Section, rows_of
from flpy.io.flbeia.frame import Frame
from flpy.io.flbeia.management.procedure import observed_indices
from flpy.io.flbeia.management.source import Source
from flpy.io.flbeia.projected import as_past
from flpy.io.flbeia.reading import ARGUMENTS
from flpy.kernels.draws import Draws
from flpy.procedure.estimate import Estimate
from flpy.procedure.procedure import Procedure
from flpy.simulation.common.step import TimeStep
from flpy.simulation.engine.management import ManagedStock
from flpy.simulation.model.study import Study
from flpy.simulation.plan.plan import pack
from flpy.simulation.plan.truth import past_season


def _replayed(
    study: Study, exported: Mapping[str, Any], procedures: Mapping[str, Procedure]
) -> dict[str, Estimate]:
    """Observe and assess once more. An imported study's errors are inputs, so nothing is drawn."""
    if not procedures or study.years[0] == study.years[1]:
        return {}
    past = as_past(study, exported["biols"], exported["fleets"])
    tacs = rows_of(Section(exported["advice"], "advice", []), "TAC")
    for name, procedure in procedures.items():
        tac = tacs[name].window(end=study.years[1] - 1)
        past = past.with_stocks(name, procedure=procedure, tac=tac)
    plan, found = pack(past), {}
    y, iters = plan.first - 1, exported["advice"]["TAC"].iters
    step = TimeStep(y, plan.seasons - 1, plan.years[y], Draws(0, range(iters)))
    for stock in (x for x in plan.stocks if x.name in procedures):
        managed = ManagedStock(plan, stock, step)
        managed.tacs[step.year] = stock.tac[y, 0] + np.zeros(iters)
        seasons = [past_season(stock, y, s) for s in range(plan.seasons)]
        found[stock.name] = managed.estimate(step, seasons)
    return found


def _no_advice(estimate: Estimate) -> Any:
    return estimate.tac


def assessed_stocks(study: Study, exported: Mapping[str, Any]) -> dict[str, FLStock]:
    """The stocks whose advice rests on a stock that is observed with errors, or assessed."""
    procedures = {
        name: Procedure(
            observe=x.observe, estimate=x.estimate, decide=_no_advice, data_lag=x.data_lag
        )
        for name, model in study.stocks.items()
        if (x := model.procedure) and (x.observe or x.estimate) and not hasattr(x.decide, "index")
    }
    return {name: x.to_stock() for name, x in _replayed(study, exported, procedures).items()}


def indices(frame: Frame, exported: Mapping[str, Any]) -> dict[str, Any] | None:
    """The imported indices, with the values that obs.ctrl observes of the projection."""
    found = {
        stock: {name: _chosen(x, frame) for name, x in own.items()}
        for stock, own in frame.original("indices").items()
        if isinstance(own, Mapping) and stock in frame.study.stocks
    }
    lists = {name: Section(frame.original(name), name, []) for name in ARGUMENTS}
    lists["indices"] = Section(found, "indices", [])
    procedures = {}
    for stock in found:
        biol = frame.study.stocks[stock].biol
        surveys, lag = observed_indices(Source(stock, biol, lists, frame.years, frame.study.years))
        if surveys:
            steps = list(surveys.values())
            procedures[stock] = Procedure(observe=steps, decide=_no_advice, data_lag=lag)
    for stock, known in _replayed(frame.study, exported, procedures).items():
        for name in known.past[-1].indices:
            found[stock][name] = _filled(found[stock][name], name, known)
    given = frame.original("indices")
    rebuilt = {stock: type(given[stock])(own) for stock, own in found.items()}
    return {**given, **rebuilt} or None


def _chosen(index: Any, frame: Frame) -> Any:
    if not isinstance(index, Index) or index.iters <= max(frame.iterations):
        return index
    return index.iter([index.labels["iter"][i] for i in frame.iterations])


def _filled(index: Index, name: str, known: Estimate) -> Index:
    quant, series = index.index, known.series(name)
    labels = quant.labels | {"iter": counted(known.iters)}
    values = np.array(np.broadcast_to(quant.values, [*map(len, labels.values())]))
    for column, year in enumerate(known.years):
        if year in labels["year"] and not np.isnan(seen := series[:, column]).all():
            values[:, labels["year"].index(year), 0, 0, 0] = seen.T
    filled = FLQuant.wrap(values, tuple(labels.values()), quant.quant, quant.units)
    return attrs.evolve(index, index=filled)
