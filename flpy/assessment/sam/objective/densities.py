"""SAM's equations, written out as the cells that the kernels evaluate."""

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from flpy.assessment.sam.data import SamData
from flpy.assessment.sam.defaults import Keys
from flpy.assessment.sam.objective import correlations, kernels
from flpy.assessment.sam.objective.kernels import (
    BEVERTON_HOLT,
    EXTRA_SD,
    LINK,
    MEAN,
    POWER,
    RICKER,
    SCALE,
    SD,
)
from flpy.assessment.sam.objective.parameters import Parameters
from flpy.equations.compiled import Array

#: What a term is the log of. From `SEEN` on, it is what fleet `kind - SEEN` observes.
STATE, SURVIVORS, SPAWNERS, SEEN = range(4)
#: What a cell is the density of, if not of a fleet's observation.
F_STEP, N_STEP, PRIOR = -1, -2, -3


class Term(NamedTuple):
    kind: int
    year: int
    age: int
    n: int
    #: The state of log F, or `n` again if the term has none.
    f: int


class Cell(NamedTuple):
    fleet: int
    year: int
    #: The age, or the F state, counted from 0.
    position: int
    #: The state whose density this is, or -1 for an observation.
    state: int
    sums: list[list[Term]]
    keys: Sequence[int]


def _keys(given: dict[int, int]) -> list[int]:
    return [given.get(key, -1) for key in range(BEVERTON_HOLT + 1)]


class Densities:
    """The structure of a model: what depends on the fleets' cells and the keys alone.

    States and cells go by year, with log N before log F. A cell's second sum is subtracted.
    """

    def __init__(self, data: SamData, keys: Keys) -> None:
        self.keys, self._data = keys, data
        self.f_state: list[int] = keys["keyLogFsta"][0].tolist()
        self.years, self.ages = len(data.years), len(data.ages)
        self.width = self.ages + max(self.f_state) + 1
        #: The first age of each F state.
        self.youngest = [self.f_state.index(state) for state in range(self.width - self.ages)]
        self.covered = data.covered.copy()
        self.covered[0] &= np.array(self.f_state) >= 0
        fleet_ages = np.any(self.covered, axis=1)
        self.parameters = Parameters(keys, fleet_ages)
        self.f_correlation = correlations.of_f_steps(keys, self.parameters)
        self.fleet_correlations = correlations.of_fleets(keys, self.parameters, fleet_ages)
        self.structures = [x for x in (self.f_correlation, *self.fleet_correlations) if x]
        blocks = sorted(self._blocks(), key=lambda block: block[1][0].year)
        cells = [cell for _, block in blocks for cell in block]
        self.block_kind = np.array([kind for kind, _ in blocks])
        self.block = np.repeat(np.arange(len(blocks)), [len(block) for _, block in blocks])
        self.fleet, self.year, self.position = np.array([cell[:3] for cell in cells]).T
        self._pack([len(block) for _, block in blocks], cells)

    def numbers_and_f(self, states: Array) -> tuple[Array, Array]:
        """Both by age, from states [..., state]."""
        values, f_state = np.exp(states), np.array(self.f_state)
        return values[..., : self.ages], np.where(f_state < 0, 0, values[..., self.ages + f_state])

    def _term(self, kind: int, year: int, age: int) -> Term:
        n, f = year * self.width + age, self.f_state[age]
        return Term(kind, year, age, n, n if f < 0 else year * self.width + self.ages + f)

    def _blocks(self) -> Iterator[tuple[int, list[Cell]]]:
        groups: list[tuple[correlations.Structure | None, list[Cell]]] = [
            (None, [Cell(PRIOR, 0, 0, state, [], _keys({})) for state in range(self.width)])
        ]
        groups += [(None, cells) for cells in self._n_steps()]
        groups += [(self.f_correlation, cells) for cells in self._f_steps()]
        for fleet, structure in enumerate(self.fleet_correlations):
            groups += [(structure, cells) for cells in self._observations(fleet)]
        kinds = {id(each): kind for kind, each in enumerate(self.structures)}
        for structure, cells in groups:
            if structure is None:
                yield from ((-1, [cell]) for cell in cells)
            else:
                yield kinds[id(structure)], cells

    def _f_steps(self) -> Iterator[list[Cell]]:
        """A random walk in log F."""
        sd = self.parameters("logSdLogFsta", self.keys["keyVarF"][0, self.youngest]).tolist()
        keys = [_keys({SD: each}) for each in sd]
        for year in range(1, self.years):
            before = range((year - 1) * self.width + self.ages, year * self.width)
            yield [
                Cell(F_STEP, year, k, f + self.width, [[Term(STATE, 0, 0, f, f)]], keys[k])
                for k, f in enumerate(before)
            ]

    def _n_steps(self) -> Iterator[list[Cell]]:
        """Recruitment, and each cohort's survival."""
        sd = self.parameters("logSdLogN", self.keys["keyVarLogN"]).tolist()
        by_age = [_keys({SD: each}) for each in sd]
        for year in range(1, self.years):
            first, (sums, keys) = year * self.width, self._recruitment(year)
            cells = [Cell(N_STEP, year, 0, first, sums, _keys(keys | {SD: sd[0]}))]
            for age in range(1, self.ages):
                terms = [self._term(SURVIVORS, year - 1, age - 1)]
                if age == self.ages - 1 and self.keys["maxAgePlusGroup"][0]:
                    terms.append(self._term(SURVIVORS, year - 1, age))
                cells.append(Cell(N_STEP, year, age, first + age, [terms], by_age[age]))
            yield cells

    def _recruitment(self, year: int) -> tuple[list[list[Term]], dict[int, int]]:
        code = int(self.keys["stockRecruitmentModelCode"])
        if code == 0:
            before = (year - 1) * self.width
            return [[Term(STATE, 0, 0, before, before)]], {}
        first = int(self.parameters("rec_pars", 0))
        if code == 3:
            breaks = np.unique(self.keys["constRecBreaks"])
            return [], {MEAN: first + int((breaks < self._data.years[year]).sum())}
        spawning = max(year - self._data.ages[0], 0)
        spawners = [self._term(SPAWNERS, spawning, age) for age in range(self.ages)]
        return [spawners], {MEAN: first, RICKER if code == 1 else BEVERTON_HOLT: first + 1}

    def _observations(self, fleet: int) -> Iterator[list[Cell]]:
        keys = self._observation_keys(fleet)
        for year, covered in enumerate(self.covered[fleet]):
            if ages := np.flatnonzero(covered).tolist():
                yield [
                    Cell(
                        fleet,
                        year,
                        age,
                        -1,
                        self._seen(fleet, year, age, age == ages[-1]),
                        keys[year, age],
                    )
                    for age in ages
                ]

    def _seen(self, fleet: int, year: int, age: int, is_oldest: bool) -> list[list[Term]]:
        kind = SEEN + fleet
        if not self._data.is_biomass[fleet]:
            is_plus = fleet and is_oldest and self.keys["maxAgePlusGroup"][fleet]
            return [
                [self._term(kind, year, a) for a in range(age, self.ages if is_plus else age + 1)]
            ]
        treatment = self.keys["keyBiomassTreat"][fleet]
        terms = [self._term(kind if treatment else SPAWNERS, year, a) for a in range(self.ages)]
        if treatment != 2:
            return [terms]
        fished = [term for term in terms if term.f != term.n]
        return [fished, [Term(STATE, 0, 0, term.f, term.f) for term in fished]]

    def _observation_keys(self, fleet: int) -> np.ndarray:
        """The parameters of each cell. A weight rules out an extra sd, and both rule out a link."""
        data, keys, place = self._data, self.keys, self.parameters
        table = np.full((BEVERTON_HOLT + 1, self.years, self.ages), -1)
        table[SD] = place("logSdLogObs", keys["keyVarObs"][fleet])
        if fleet == 0:
            scaled = keys["keyScaledYears"][: keys["noScaledYears"]]
            for year, row in list(zip(scaled, keys["keyParScaledYA"], strict=False))[::-1]:
                table[SCALE, data.years == year] = place("logScale", row)
        else:
            table[MEAN] = place("logFpar", keys["keyLogFpar"][fleet])
            if not (data.is_biomass[fleet] and keys["keyBiomassTreat"][fleet] == 5):
                table[POWER] = place("logQpow", keys["keyQpow"][fleet])
        if not data.is_biomass[fleet]:
            for number, year, age, key in keys["keyXtraSd"][::-1]:
                if number == fleet + 1:
                    table[EXTRA_SD, data.years == year, data.ages == age] = place("logXtraSd", key)
            link = place("predVarObs", keys["predVarObsLink"][fleet])
            table[LINK] = np.where(table[EXTRA_SD] < 0, link, -1)
        weighted = ~np.isnan(data.weights[fleet])
        table[EXTRA_SD, weighted] = table[LINK, weighted] = -1
        if keys["fixVarToWeight"][fleet]:
            table[SD, weighted] = -1
        return table.transpose(1, 2, 0)

    def _pack(self, block_sizes: list[int], cells: list[Cell]) -> None:
        states: list[int] = []
        cell_slots, term_slots, terms = [0], [], []
        for cell in cells:
            if cell.state >= 0:
                states.append(cell.state)
            for term in (term for each in cell.sums for term in each):
                first = len(states)
                states += [term.n] if term.f == term.n else [term.n, term.f]
                term_slots.append((first, len(states) - 1))
                terms.append(term)
            cell_slots.append(len(states))
        self.layout = kernels.Layout(
            block_cells=_starts(block_sizes),
            cell_sums=_starts([len(cell.sums) for cell in cells]),
            cell_slots=np.array(cell_slots, np.uint32),
            sum_terms=_starts([len(each) for cell in cells for each in cell.sums]),
            sign=np.array([sign for cell in cells for sign in (1.0, -1.0)[: len(cell.sums)]]),
            term_slots=np.array(term_slots, np.uint32),
            state=np.array(states, np.uint32),
            is_process=self.fleet < 0,
            position=self.position.astype(np.uint32),
            keys=np.array([cell.keys for cell in cells], np.int32),
        )
        kind, year, age, n, f = np.fromiter(itertools.chain(*terms), int).reshape(-1, 5).T
        self._term_place = (kind * self.years + year) * self.ages + age
        self._unfished = np.flatnonzero(n == f)
        slots = self.layout.cell_slots[self.layout.block_cells[:-1]]
        state = self.layout.state
        reach = np.maximum.reduceat(state, slots) - np.minimum.reduceat(state, slots)
        self.bandwidth = max(int(reach.max()) + 1, self.width)

    @np.errstate(divide="ignore", invalid="ignore")
    def terms(self, data: SamData) -> Array:
        """The constants of every term, from the data's biology."""
        m = data.m
        table = np.zeros((SEEN + len(data.fleets), *m.shape, 4))
        offset, caught, decay, natural = np.moveaxis(table, -1, 0)
        natural[:] = -1
        offset[SURVIVORS], decay[SURVIVORS] = -m, 1
        offset[SPAWNERS] = np.log(data.stock_wt * data.mat) - data.m_spwn * m
        decay[SPAWNERS] = data.harvest_spwn
        caught[SEEN], natural[SEEN] = 1, m
        for fleet in range(1, len(data.fleets)):
            kind, time, weight = SEEN + fleet, data.timing[fleet], np.ones(1)
            if data.is_biomass[fleet]:
                weight = data.stock_wt
                if self.keys["keyBiomassTreat"][fleet] == 2:
                    caught[kind], time, weight = 1, 0.5, np.nan_to_num(data.catch_wt, nan=1)
            offset[kind], decay[kind] = np.log(weight) - time * m, time
        terms = table.reshape(-1, 4)[self._term_place]
        terms[self._unfished, kernels.DECAY] = 0
        return terms


def _starts(sizes: list[int]) -> kernels.Index:
    return np.cumsum([0, *sizes], dtype=np.uint32)
