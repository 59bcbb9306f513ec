"""Writing a results folder: from results in memory, or block by block as a run goes."""

import json
import shutil
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

import attrs
import xarray as xr

from flpy import __version__
from flpy.checks.errors import FlpyError
from flpy.io.atomic import replacing
from flpy.io.netcdf.seal import seal
from flpy.io.results.compressing import Storage, compress
from flpy.io.results.iterations import write_iterations
from flpy.io.results.journal import Journal
from flpy.io.results.netcdf import ResultsFile, open_results
from flpy.io.results.ownership import ITERATIONS, RESULTS, SUMMARY, describe, written_outside
from flpy.io.results.staging import DERIVED, JOURNAL, check_room, staging
from flpy.io.tables.writing import csv_chunks
from flpy.io.text import FilePath
from flpy.simulation.experiments.batch import Batch
from flpy.simulation.experiments.experiment import Experiment, batch_of
from flpy.simulation.experiments.fingerprint import fingerprint
from flpy.simulation.experiments.spreading import Block
from flpy.simulation.model.study import Study
from flpy.simulation.results.dataset import warn_of_caveats
from flpy.simulation.results.summary import summarise

if TYPE_CHECKING:
    from distributed import Client

#: Writes one file from the results.
Writer = Callable[[xr.Dataset, Path], object]
Extras = Mapping[str, Writer] | Mapping[Path, Writer] | Mapping[str | Path, Writer]


def run_to_folder(
    what: Study | Experiment,
    folder: FilePath,
    iters: int | None = None,
    *,
    seed: int | None = None,
    keep: Collection[str] | None = None,
    each_iter: bool = False,
    extras: Extras | None = None,
    threads: int | None = None,
    client: "Client | None" = None,
    progress: Callable[[int], object] | None = None,
    drop: str | Collection[str] = (),
    digits: int | None = None,
) -> xr.Dataset:
    """Run a study or an experiment, write results.nc and summary.csv, and open the results.

    Blocks of iterations go to disk as they end, so memory stays bounded, and the same call resumes
    a run that was interrupted. Earlier results are replaced only once all new files are complete.
    A file of yours that has the name of one of them is kept under another name, with a warning.

    Parameters
    ----------
    what : Study or Experiment
        What to run.
    folder : str or path
        Where to write. It is made if it is not there.
    iters : int, optional
        The number of iterations, as for `flpy.run`. An experiment has its own default.
    seed : int, optional
        The seed of the random numbers. An experiment has its own default.
    keep : collection of str, optional
        The details to keep, as for `flpy.run`. An experiment has its own default.
    each_iter : bool
        Whether to write iterations.csv too.
    extras : dict, optional
        More files to write with the rest, as {name or absolute path: function(results, path)}.
        A later run removes those that were given by name, as they would no longer be true.
        A file at an absolute path is yours unless the folder's last run wrote it, as it is now.
    threads : int, optional
        How many threads to use. The default is one for each core.
    client : distributed.Client, optional
        A Dask client, whose workers then run the blocks.
    progress : callable, optional
        It is called with the number of iterations in each block that ends.
    drop : str or collection of str
        Variables by fleet, métier or age to leave out of results.nc, such as "costs".
    digits : int, optional
        Store those variables to this many significant digits, from 1 to 6, which makes the file
        several times smaller. The stocks' totals, and the other files, keep their full precision.

    Returns
    -------
    xarray.Dataset
        The results, as `flpy.read` gives them from results.nc.

    Examples
    --------
    >>> import flpy
    >>> results = flpy.run_to_folder(flpy.example_study().until(2019), "baseline", 2)
    >>> results.sizes["iter"]
    2
    """
    with open_folder(folder, each_iter, extras, Storage(drop=drop, digits=digits)) as output:
        output.run(batch_of(what, iters, seed, keep), threads, client, progress)
    results = open_results(Path(folder, RESULTS))
    warn_of_caveats(results)
    return results


def write_results(
    results: xr.Dataset,
    folder: FilePath,
    *,
    each_iter: bool = False,
    extras: Extras | None = None,
) -> None:
    """Write the folder of `run_to_folder` from results that are in memory.

    Parameters
    ----------
    results : xarray.Dataset
        The results of `flpy.run` or `Experiment.run`, or a selection from them.
    folder : str or path
        Where to write. It is made if it is not there.
    each_iter : bool
        Whether to write iterations.csv too.
    extras : dict, optional
        More files to write with the rest, as for `run_to_folder`.

    Examples
    --------
    >>> import flpy
    >>> results = flpy.run(flpy.example_study().until(2019), 2)
    >>> flpy.write_results(results.sel(stock=["hake"]), "hake")
    >>> flpy.read("hake/results.nc")["stock"].values.tolist()
    ['hake']
    """
    if not (isinstance(results, xr.Dataset) and "iter" in results.dims and "ssb" in results):
        raise FlpyError("write_results needs the results of a run, with their dimension iter")
    with open_folder(folder, each_iter, extras, Storage()) as output:
        output.copy(results)


@contextmanager
def open_folder(
    folder: FilePath, each_iter: bool, extras: Extras | None, storage: Storage
) -> Iterator["Output"]:
    """Claim the folder, and refuse at once a file that cannot be written."""
    inside: dict[str, Writer] = {SUMMARY: _write_summary}
    inside |= {ITERATIONS: write_iterations} if each_iter else {}
    outside, lasting = {}, set()
    for name, writer in (extras or {}).items():
        path = Path(folder, name)
        if path.parent.resolve() != Path(folder).resolve():
            outside[path] = writer
        elif path.name in (RESULTS, JOURNAL, *inside):
            raise FlpyError(f"{path} is one of flpy's own files: choose another name")
        else:
            inside[path.name] = writer
            lasting |= {path.name} if Path(name).is_absolute() else set()
    with ExitStack() as stack:
        is_ours = written_outside(Path(folder))
        scratches = {path: stack.enter_context(replacing(path, is_ours)) for path in outside}
        stage = stack.enter_context(staging(folder, inside))
        yield (output := Output(stage, {"files": json.dumps([RESULTS, *inside])}, storage))
        with open_results(stage / RESULTS) as results:
            for name, writer in inside.items():
                writer(results, stage / DERIVED / name)
            for path, writer in outside.items():
                with TemporaryDirectory(dir=stage / DERIVED) as room:  # A writer may go by name.
                    writer(results, Path(room, path.name))
                    shutil.move(Path(room, path.name), scratches[path])
        compress(output.file, storage, stage / DERIVED / RESULTS)
        files = {name: stage / DERIVED / name for name in inside}
        written = {name: path for name, path in files.items() if path.is_file()}
        seal(stage / DERIVED / RESULTS, "results", describe(written, lasting, scratches.values()))


@attrs.define
class Output:
    """A claimed folder. Fill its results.nc, and the other files are made from that."""

    _stage: Path
    _about: dict[str, str]
    _storage: Storage
    #: The uncompressed results, once they are there.
    file: ResultsFile = attrs.field(init=False)

    def run(
        self,
        batch: Batch,
        threads: int | None = None,
        client: "Client | None" = None,
        progress: Callable[[int], object] | None = None,
        resumed: Callable[[int], object] | None = None,
    ) -> None:
        """Run the blocks that the folder lacks. `resumed` hears how many iterations it had."""
        self._storage.check(batch.outline)
        check_room(self._stage, self._storage.room_for(batch.nbytes))
        self.file = file = ResultsFile(self._stage / RESULTS, batch.outline)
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
        check_room(self._stage, self._storage.room_for(results.nbytes))
        results = results.transpose("scenario", ..., "iter", missing_dims="ignore")
        results = results.assign_coords({x: results[x] for x in results.dims})  # Number bare ones.
        try:
            self.file = file = ResultsFile(self._stage / RESULTS, results)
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
