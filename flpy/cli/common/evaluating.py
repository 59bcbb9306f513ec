"""The runs behind `flpy mse`: the rule itself, its short cut, and any search for a better one."""

import shutil
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import Any

import attrs
import click
import pandas as pd
import xarray as xr

from flpy import __version__
from flpy.checks.errors import FlpyError
from flpy.cli.common.running import RunOptions, client_for, progress_of, run_and_write
from flpy.io.mse import Evaluation
from flpy.io.results.folder import Writer, run_to_folder
from flpy.io.results.netcdf import open_results
from flpy.io.results.ownership import RESULTS
from flpy.io.results.staging import UNFINISHED
from flpy.io.scenarios import within
from flpy.io.tables.writing import write_table
from flpy.procedure.procedure import is_assessment
from flpy.report import digest
from flpy.report.mse_tables import fit_counts, printed_statistics, rule_of, verdicts
from flpy.report.page.mse import write_mse_report
from flpy.simulation.experiments.experiment import Experiment
from flpy.simulation.experiments.fingerprint import fingerprint
from flpy.simulation.model.study import Study
from flpy.simulation.mse.operating import describe
from flpy.simulation.mse.shortcut import short_cut
from flpy.simulation.mse.statistics import mse_statistics, terms_of, years_of
from flpy.simulation.mse.tuning import RuleSearch, search_grid, tune
from flpy.text import columns, plural

_SEARCHES: dict[str, Callable[..., RuleSearch]] = {"grid": search_grid, "tune": tune}
_HEADINGS = {"grid": "The grid of rules", "tune": "Tuning"}


class _Checked(Exception):
    """A search has passed its checks, and is about to run."""


def evaluate(asked: Evaluation, options: RunOptions) -> str:
    """Run and write everything, and give the summary to print."""
    _check(asked)
    options = options._replace(seed=asked.seed)
    with client_for(options) as client:
        more = _FurtherRuns(asked, Path(options.out, UNFINISHED, "rules"), client)
        extras: dict[str, Writer] = {"statistics.csv": more.write_statistics}
        extras |= {"rules.csv": more.write_rules} if asked.searches else {}
        extras |= {} if options.no_report else {"report.html": more.write_report}
        # The further runs are made as these files are written. Until then the first can be resumed.
        results = run_and_write(
            asked.study,
            options._replace(no_report=True),
            keep=("fleets", "errors"),
            extras=extras,
            client=client,
            logged=True,
        )
    with results:
        parts = [_summary(results, asked)]
    for name, search in more.searches.items():
        parts.append(f"{_HEADINGS[name]}{more.manner}: {search!r}.")
        if name in more.confirmed:
            parts.append(f"That rule in a full run:\n{_summary(more.confirmed[name], asked)}")
    return "\n\n".join(parts)


def _check(asked: Evaluation) -> None:
    """Refuse a bad term or search now, and not after the first run."""

    def stop(_: Experiment) -> xr.Dataset:
        raise _Checked

    with within("terms"):
        terms_of(years_of(asked.study), asked.terms)
    for name, settings in asked.searches.items():
        try:
            with within(name):
                _SEARCHES[name](asked.study, terms=asked.terms, runner=stop, **settings)
        except _Checked:
            pass


def _summary(results: xr.Dataset, asked: Evaluation) -> str:
    table, lines = mse_statistics(results, asked.terms), []
    iters = plural(results.sizes["iter"], "iteration")
    for place, stock in enumerate(digest.names(results, "stock")):
        printed = printed_statistics(table[table["stock"] == stock])
        rows = [["", *printed.columns[1:]], *printed.to_numpy().tolist()]
        lines += [f"{stock}: {rule_of(results, place)}; {iters}", columns(rows), ""]
    judged = (text for text, _ in verdicts(results, asked.terms))
    return "\n".join([*lines, "± is the Monte Carlo standard error.", *judged, fit_counts(results)])


@attrs.define(slots=False)
class _FurtherRuns:
    """What follows the full run. Runs with fits go to a `folder`, so that they too are resumed."""

    asked: Evaluation
    folder: Path
    client: Any
    searches: dict[str, RuleSearch] = attrs.Factory(dict)
    #: The full runs of the rules that searches on the short cut chose.
    confirmed: dict[str, xr.Dataset] = attrs.Factory(dict)
    _full: xr.Dataset = attrs.field(init=False)

    @cached_property
    def _quick(self) -> Study | None:
        """The short cut, if one is wanted and the full run can give one."""
        try:
            return short_cut(self.asked.study, self._full) if self.asked.short_cut else None
        except FlpyError:
            return None

    @property
    def manner(self) -> str:
        return " (by the short cut)" if self._quick else ""

    def write_statistics(self, results: xr.Dataset, path: Path) -> None:
        self._full = results
        write_table(mse_statistics(results, self.asked.terms), path)

    def write_rules(self, _: xr.Dataset, path: Path) -> None:
        study, terms = self.asked.study, self.asked.terms
        for name, settings in self.asked.searches.items():
            click.echo(f"{_HEADINGS[name]}{self.manner}", err=True)
            how = {"terms": terms, "runner": self._run, **settings}
            search = _SEARCHES[name](self._quick or study, **how)
            self.searches[name] = search
            if self._quick and search.study is not None:
                click.echo("A full run of the rule that was chosen", err=True)
                points = search.study.stocks[search.stock].points
                self.confirmed[name] = self._run_one(study.with_stocks(search.stock, points=points))
        tables = {name: search.table for name, search in self.searches.items()}
        write_table(pd.concat(tables, names=["search"]).reset_index("search"), path)
        shutil.rmtree(self.folder, ignore_errors=True)

    def write_report(self, results: xr.Dataset, path: Path) -> None:
        quick = None if self._quick is None else self._run_one(self._quick)
        write_mse_report(
            results,
            path,
            terms=self.asked.terms,
            short_cut=quick,
            searches={f"{_HEADINGS[x]}{self.manner}": own for x, own in self.searches.items()},
            others={f"{_HEADINGS[x]}: its rule in full": own for x, own in self.confirmed.items()},
            notes=describe(self.asked.study),
        )

    def _run_one(self, study: Study) -> xr.Dataset:
        return self._run(Experiment(study)).isel(scenario=0, drop=True)

    def _run(self, experiment: Experiment) -> xr.Dataset:
        seed, iters, studies = self.asked.seed, self._full.sizes["iter"], experiment.studies
        procedures = (x.procedure for x in next(iter(studies.values())).stocks.values())
        is_slow = any(each and is_assessment(each.estimate) for each in procedures)
        with progress_of(iters * len(studies), logged=is_slow) as progress:
            how = {"seed": seed, "keep": (), "client": self.client, "progress": progress}
            if not is_slow:
                return experiment.run(iters, **how)
            folder = self.folder / fingerprint([__version__, seed, iters, studies])[:16]
            if (folder / RESULTS).exists():
                results = open_results(folder / RESULTS)
            else:
                results = run_to_folder(experiment, folder, iters, **how)
        with results:
            return results.load()
