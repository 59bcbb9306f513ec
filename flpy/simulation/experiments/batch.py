"""Several studies as one run: checked together, cut into blocks, and their results joined."""

from collections.abc import Callable, Collection, Generator, Iterator, Mapping
from contextlib import closing
from typing import Any

import numpy as np
import xarray as xr

from flpy.checks.errors import FlpyError
from flpy.checks.memory import check_memory
from flpy.kernels.draws import Draws
from flpy.simulation.common.inputs import StudyError
from flpy.simulation.engine.running import (
    check_count,
    count_iterations,
    even_size,
    largest_block,
    prepare,
    project,
    useful_threads,
)
from flpy.simulation.experiments.spreading import (
    Block,
    Packer,
    cluster_threads,
    on_cluster,
    on_threads,
)
from flpy.simulation.model.study import Study
from flpy.simulation.plan.plan import Plan

#: The most bytes of results in a block.
_BLOCK_BYTES = 75e6
#: Each result's iterations are held together when it is summarised.
_MAX_ITERS = 10**7


class Batch:
    """A run that is ready to start. All its scenarios have passed the checks and a short trial.

    `design` holds the coordinates along `scenario`, and the attributes, that the results get. A
    lone study has no design, and its results no `scenario`.
    """

    def __init__(
        self,
        studies: Mapping[str, Study],
        design: xr.Dataset | None,
        iters: int | None,
        seed: int,
        keep: Collection[str],
    ) -> None:
        Draws(seed, range(0))
        check_count(iters, "iters")
        self.studies, self.seed, self._design = dict(studies), int(seed), design
        self.keep = (keep,) if isinstance(keep, str) else tuple(sorted(set(keep)))
        self._plan: Plan | None = None
        #: The first iterations of each scenario, which show what its results will hold.
        self.trials: list[xr.Dataset] = []
        self.iters = self._check(iters)
        if self.iters > _MAX_ITERS:
            raise FlpyError(
                f"{iters:,} iterations cannot fit in memory: the limit is {_MAX_ITERS:,}"
            )
        self._caveats = [dict.fromkeys(x.attrs["warnings"].splitlines()) for x in self.trials]
        #: The results' labels and shapes. Variables that differ by iteration hold no values.
        self.outline = self._outline()
        self.by_iter = [str(x) for x, values in self.outline.items() if "iter" in values.dims]
        self.nbytes = sum(self.outline[name].nbytes for name in self.by_iter)

    def _check(self, iters: int | None) -> int:
        problems: dict[str, list[str]] = {}
        counts, plan = set(), None
        for scenario, study in self.studies.items():
            try:
                plan = prepare(study, plan)
                counts.add(count := count_iterations(plan, iters))
                if not problems:
                    trial = range(min(2, count))
                    self.trials.append(project(plan, trial, self.seed, keep=self.keep))
            except FlpyError as error:
                if self._design is None:
                    raise
                for problem in getattr(error, "problems", [str(error)]):
                    problems.setdefault(problem, []).append(scenario)
        if problems or plan is None:
            raise StudyError([self._placed(text, found) for text, found in problems.items()])
        if len(counts - {1}) > 1:
            raise FlpyError(f"the scenarios' inputs differ in their iterations: {sorted(counts)}")
        # Plans can be large, so an experiment's are packed again as their turn comes.
        self._plan = plan if len(self.studies) == 1 else None
        self._smallest, self._largest = 1 if plan.refits else 100, largest_block(plan)
        self._threads = useful_threads(plan, max(counts), len(self.studies))
        return max(counts)

    def _placed(self, text: str, scenarios: list[str]) -> str:
        """A text that holds for some scenarios, with their names unless it holds for all."""
        if len(scenarios) == len(self.studies):
            return text
        more = f" and {len(scenarios) - 3} more" if len(scenarios) > 3 else ""
        return f"scenario {', '.join(scenarios[:3])}{more}: {text}"

    def _outline(self) -> xr.Dataset:
        coords = {**self._shared_labels(), "iter": np.arange(1, self.iters + 1)}
        lead = {} if self._design is None else {"scenario": len(self.studies)}
        variables = {}
        for name in dict.fromkeys(name for trial in self.trials for name in trial):
            own = [trial.variables.get(name) for trial in self.trials]
            widest = max((x for x in own if x is not None), key=lambda x: x.ndim)
            sizes = lead | {dim: n for dim, n in widest.sizes.items() if dim != "iter"}
            if "iter" in widest.dims:
                sizes["iter"] = self.iters
                values = np.broadcast_to(np.zeros((), widest.dtype), tuple(sizes.values()))
            else:
                rows = [np.full(widest.shape, np.nan) if x is None else x.values for x in own]
                values = np.reshape(rows, tuple(sizes.values()))
            variables[name] = xr.Variable(tuple(sizes), values, widest.attrs)
        outline = xr.Dataset(variables, coords, self.attributes())
        return outline if self._design is None else outline.assign_coords(self._design.coords)

    def _shared_labels(self) -> dict[Any, xr.Variable]:
        names = list(self.studies)
        first, *others = (
            {key: x.variable for key, x in trial.coords.items() if key != "iter"}
            for trial in self.trials
        )
        for scenario, labels in zip(names[1:], others, strict=True):
            for key in first | labels:
                if key not in first or key not in labels or not first[key].equals(labels[key]):
                    raise FlpyError(
                        f"scenarios {names[0]} and {scenario} differ in their {key} labels, so "
                        "their results cannot be joined: run them as separate experiments"
                    )
        return first

    def attributes(self) -> dict[str, Any]:
        """How the results were made, and the caveats of the blocks that have ended."""
        found = dict(self.trials[0].attrs)
        for key in ("title", "study", "uncertainty"):
            found[key] = self._joined([[trial.attrs[key]] for trial in self.trials])
        if len({trial.attrs["history"] for trial in self.trials}) > 1:
            found["history"] = ""
        found["warnings"] = self._joined([sorted(each) for each in self._caveats])
        return found | ({} if self._design is None else self._design.attrs)

    def _joined(self, texts: list[list[str]]) -> str:
        where: dict[str, list[str]] = {}
        for scenario, own in zip(self.studies, texts, strict=True):
            for text in own:
                where.setdefault(text, []).append(scenario)
        return "\n".join(self._placed(text, scenarios) for text, scenarios in where.items())

    def note(self, scenario: int, caveats: str) -> None:
        """Keep a block's caveats for the results' attributes."""
        self._caveats[scenario] |= dict.fromkeys(caveats.splitlines())

    def run(
        self, finished: Collection[Block] = (), threads: int | None = None, client: Any = None
    ) -> Generator[tuple[Block, dict[str, np.ndarray], str], None, None]:
        """Run all but the `finished` blocks. Yield each with its values and its caveats."""
        check_count(threads, "threads")
        threads = (threads or self._threads) if client is None else cluster_threads(client)
        work = self._work(finished, threads)
        if client is None:
            ending = on_threads(work, self.seed, self.keep, threads)
        else:
            ending = on_cluster(work, self.seed, self.keep, client)
        with closing(ending):
            for block, results in ending:
                self.note(block.scenario, results.attrs["warnings"])
                yield block, self._values(block, results), results.attrs["warnings"]
                del results

    def _work(
        self, finished: Collection[Block], threads: int
    ) -> Iterator[tuple[Packer, list[Block]]]:
        total = self.iters * len(self.studies)
        fitting = max(1, int(_BLOCK_BYTES * total / self.nbytes))
        size = min(self._largest, fitting, max(self._smallest, -(-total // threads)))
        size = even_size(self.iters, size, 1)
        for s, study in enumerate(self.studies.values()):
            done = [block.iterations for block in finished if block.scenario == s]
            blocks = [
                Block(s, gap[start : start + size])
                for gap in _gaps(done, self.iters)
                for start in range(0, len(gap), size)
            ]
            if blocks:
                yield Packer(study, self._plan), blocks

    def _values(self, block: Block, results: xr.Dataset) -> dict[str, np.ndarray]:
        """Each variable that differs by iteration, as the outline orders its dimensions."""
        for key in ("flpy_version", "generator"):
            if (theirs := results.attrs[key]) != (ours := self.trials[0].attrs[key]):
                raise FlpyError(f"a worker's {key} is {theirs}, and this machine's is {ours}")
        for name in results.keys() - self.outline.keys():
            raise FlpyError(f"a rule gave {name} in some iterations only: give it in all")
        values = {}
        for name in self.by_iter:
            sizes = {**self.outline.variables[name].sizes, "iter": len(block.iterations)}
            sizes.pop("scenario", None)
            values[name] = results.variables.get(name, xr.Variable((), np.nan)).set_dims(sizes).data
        return values

    def gather(
        self, threads: int | None, client: Any, progress: Callable[[int], object] | None
    ) -> xr.Dataset:
        """Run everything, and join the results in memory."""
        check_memory(self.nbytes)
        whole = {name: np.empty_like(self.outline[name].data, order="C") for name in self.by_iter}
        with closing(self.run((), threads, client)) as blocks:
            for (scenario, iterations), values, _ in blocks:
                for name, target in whole.items():
                    target[scenario, ..., iterations.start : iterations.stop] = values[name]
                if progress is not None:
                    progress(len(iterations))
        data = {name: whole.get(str(name), x.data) for name, x in self.outline.items()}
        return self.outline.copy(data=data).assign_attrs(self.attributes())


def _gaps(done: list[range], iters: int) -> Iterator[range]:
    start = 0
    for each in sorted(done, key=lambda each: each.start):
        yield range(start, each.start)
        start = max(start, each.stop)
    yield range(start, iters)
