"""Writing a results folder: from results in memory, or block by block as a run goes."""

import json
import shutil
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import attrs
import xarray as xr

from flpy import __version__
from flpy.checks.errors import FlpyError
from flpy.io.atomic import replacing
from flpy.io.results.iterations import write_iterations
from flpy.io.results.journal import Journal
from flpy.io.results.netcdf import ResultsFile, read_results
from flpy.io.results.staging import ITERATIONS, JOURNAL, RESULTS, SUMMARY, check_room, staging
from flpy.io.tables.writing import csv_chunks
from flpy.io.text import FilePath
from flpy.simulation.experiments.batch import Batch
from flpy.simulation.experiments.experiment import Experiment, batch_of
from flpy.simulation.experiments.fingerprint import fingerprint
from flpy.simulation.experiments.spreading import Block
from flpy.simulation.model.study import Study
from flpy.simulation.results.dataset import warn_of_caveats
from flpy.simulation.results.summary import summarise

#: Writes one file from the results.
Writer = Callable[[xr.Dataset, Path], object]


def run_to_folder(
    what: Study | Experiment,
    folder: FilePath,
    iters: int | None = None,
    *,
    seed: int | None = None,
    keep: Collection[str] | None = None,
    each_iter: bool = False,
    extras: Mapping[Any, Writer] | None = None,
    threads: int | None = None,
    client: Any = None,
    progress: Callable[[int], object] | None = None,
) -> xr.Dataset:
    """Run a study or an experiment, write results.nc and summary.csv, and open the results.

    Blocks of iterations go to disk as they end, so memory stays bounded, and the same call resumes
    a run that was interrupted. Earlier results are replaced only once all new files are complete.

    Parameters
    ----------
    iters, seed, keep, threads, progress
        As for `flpy.run`. An experiment's own iters, seed and keep are the defaults.
    each_iter
        Write iterations.csv too.
    extras
        More files to replace with the rest, as {name or absolute path: function(results, path)}.
    client
        A Dask client, whose workers then run the blocks.
    """
    with open_folder(folder, each_iter, extras) as output:
        output.run(batch_of(what, iters, seed, keep), threads, client, progress)
    results = read_results(Path(folder, RESULTS))
    warn_of_caveats(results)
    return results


def write_results(
    results: xr.Dataset,
    folder: FilePath,
    *,
    each_iter: bool = False,
    extras: Mapping[Any, Writer] | None = None,
) -> None:
    """Write the folder of `run_to_folder` from the results of `flpy.run` or `Experiment.run`."""
    if not (isinstance(results, xr.Dataset) and "iter" in results.dims and "ssb" in results):
        raise FlpyError("write_results needs the results of a run, with their dimension iter")
    with open_folder(folder, each_iter, extras) as output:
        output.copy(results)


@contextmanager
def open_folder(
    folder: FilePath, each_iter: bool, extras: Mapping[Any, Writer] | None
) -> Iterator["Output"]:
    """Claim the folder, and refuse at once a file that cannot be written."""
    inside: dict[str, Writer] = {SUMMARY: _write_summary}
    inside |= {ITERATIONS: write_iterations} if each_iter else {}
    outside = {}
    for name, writer in (extras or {}).items():
        path = Path(folder, name)
        if path.parent.resolve() != Path(folder).resolve():
            outside[path] = writer
        elif path.name in (RESULTS, JOURNAL, *inside):
            raise FlpyError(f"{path} is one of flpy's own files: choose another name")
        else:
            inside[path.name] = writer
    with ExitStack() as stack:
        scratches = {path: stack.enter_context(replacing(path)) for path in outside}
        stage = stack.enter_context(staging(folder, [RESULTS, *inside]))
        yield Output(stage, {"files": json.dumps([RESULTS, *inside])})
        with read_results(stage / RESULTS) as results:
            for name, writer in inside.items():
                writer(results, stage / name)
            for path, writer in outside.items():
                with TemporaryDirectory(dir=stage) as room:  # A writer may go by the file's name.
                    writer(results, Path(room, path.name))
                    shutil.move(Path(room, path.name), scratches[path])


@attrs.frozen
class Output:
    """A claimed folder. Fill its results.nc, and the other files are made from that."""

    _stage: Path
    _about: dict[str, str]

    def run(
        self,
        batch: Batch,
        threads: int | None = None,
        client: Any = None,
        progress: Callable[[int], object] | None = None,
        resumed: Callable[[int], object] | None = None,
    ) -> None:
        """Run the blocks that the folder lacks. `resumed` hears how many iterations it had."""
        check_room(self._stage, batch.nbytes)
        file = ResultsFile(self._stage / RESULTS, batch.outline)
        identity = _identity(batch) | {"variables": fingerprint(file.offsets)}
        journal = Journal(self._stage, identity)
        finished = dict(journal.finished(file))
        for block, caveats in finished.items():
            batch.note(block.scenario, caveats)
        for listener in filter(None, (resumed, progress) if finished else ()):
            listener(sum(len(block.iterations) for block in finished))
        with closing(batch.run(finished, threads, client)) as blocks:
            for block, values, caveats in blocks:
                file.write(block, values)
                journal.add(block, values, caveats)
                values.clear()
                if progress is not None:
                    progress(len(block.iterations))
        file.finish(batch.attributes() | {"inputs": identity["inputs"]} | self._about)

    def copy(self, results: xr.Dataset) -> None:
        Journal(self._stage, {"inputs": "results in memory"})
        check_room(self._stage, results.nbytes)
        results = results.transpose("scenario", ..., "iter", missing_dims="ignore")
        results = results.assign_coords({x: results[x] for x in results.dims})  # Number bare ones.
        try:
            file = ResultsFile(self._stage / RESULTS, results)
        except (TypeError, ValueError) as error:
            raise FlpyError(f"netCDF cannot hold these results: {error}") from error
        for s in range(results.sizes.get("scenario", 1)):
            for name in file.offsets:
                if s == 0 or "scenario" in results[name].dims:
                    own = results.variables[name].isel(scenario=s, missing_dims="ignore")
                    file.write(Block(s, range(results.sizes["iter"])), {name: own.values})
        file.finish(self._about)


def _identity(batch: Batch) -> dict[str, Any]:
    """What must be the same for a run to be resumed."""
    studies = {x: attrs.evolve(own, sources={}, flbeia=None) for x, own in batch.studies.items()}
    # The trials catch what the studies do not show, such as a file that a user's rule reads.
    trials = [{str(name): x.values for name, x in own.variables.items()} for own in batch.trials]
    return {
        "flpy": __version__,
        "generator": batch.outline.attrs["generator"],
        "seed": batch.seed,
        "iters": batch.iters,
        "keep": batch.keep,
        "inputs": fingerprint([studies, trials]),
    }


def _write_summary(results: xr.Dataset, path: Path) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        file.writelines(csv_chunks(summarise(results)))
