"""Writing Lowestoft files that FLCore and SAM read."""

import math
import re
from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from flpy.checks.errors import DataWarning, FlpyError, warn
from flpy.checks.problems import Problems
from flpy.core.arrays.labels import is_consecutive
from flpy.core.arrays.quant import FLQuant
from flpy.core.index import FLIndexBiomass, FLIndices, Index
from flpy.core.stock import FLStock
from flpy.io.atomic import replacing
from flpy.io.lowestoft.lines import LAST_AGE, LAST_YEAR
from flpy.io.lowestoft.single import BY_YEAR, BY_YEAR_AND_AGE
from flpy.io.lowestoft.slots import KINDS, SAM_FILES
from flpy.io.lowestoft.tuning import COUNT_OFFSET
from flpy.io.text import FilePath
from flpy.text import span


def write_lowestoft(obj: FLStock | FLQuant | Index | FLIndices, path: FilePath) -> None:
    """Write an FLQuant as one data file, indices as a tuning file, or a stock as an index file.

    A warning names whatever the format cannot hold.

    Parameters
    ----------
    obj : FLStock, FLQuant, FLIndex, FLIndexBiomass or FLIndices
        What to write. It must have one unit, season, area and iteration.
    path : str or path-like
        The file. A stock's data files go beside its index: for "cod.txt" they are
        "cod-CANUM.txt" and so on.

    Examples
    --------
    >>> import flpy
    >>> catch_n = flpy.FLQuant([[10, 12], [20, 18]], age=[1, 2], year=[2020, 2021])
    >>> flpy.write_lowestoft(catch_n, "cn.dat")
    >>> flpy.read("cn.dat").equals(catch_n)
    True
    """
    path = Path(path)
    if isinstance(obj, FLStock):
        # FLCore splits the names in an index at spaces.
        stem = re.sub(r"[\s#'\"]", "_", path.stem)
        names = {slot: f"{stem}-{KINDS[slot].file}.txt" for slot in _kept(obj, KINDS, path)}
        texts = {path.with_name(name): _slot_text(obj, slot) for slot, name in names.items()}
        texts[path] = "\n".join([_one_line(obj.name) or "stock", "1", *names.values(), ""])
    elif isinstance(obj, FLQuant):
        texts = {path: _data_text(obj, _one_line(path.stem), "data", 0)}
    elif isinstance(obj, Index | FLIndices):
        texts = {path: _tuning_text(obj, path)}
        _untimed(obj).warn(f"SAM cannot read {path}")
    else:
        raise FlpyError(
            f"cannot write {path}: Lowestoft files hold an FLStock, an FLQuant or indices, "
            f"not {type(obj).__name__}"
        )
    _write_all(texts)


def write_sam_folder(stock: FLStock, path: FilePath, indices: FLIndices | None = None) -> None:
    """Write the input files of a SAM assessment (cn.dat, sw.dat, ..., survey.dat) in a folder.

    SAM needs the landed fraction and the weights of landings and discards. A stock that has only
    its catch is written as all landed, with the catch weights for both. A warning says so, and
    names any other file that SAM needs and the stock cannot supply.

    Parameters
    ----------
    stock : FLStock
        The stock, with at least its catch in numbers.
    path : str or path-like
        The folder, which is made if it does not exist.
    indices : FLIndices, optional
        The surveys for survey.dat. Each needs its timing, `startf` and `endf`.

    Examples
    --------
    >>> import flpy
    >>> from pathlib import Path
    >>> stock, indices = flpy.example_assessment()
    >>> flpy.write_sam_folder(stock, "input", indices)
    >>> Path("input/survey.dat").exists()
    True
    """
    folder = Path(path)
    if not isinstance(stock, FLStock) or _is_empty(stock.catch_n):
        raise FlpyError(f"cannot write {folder}: a SAM folder needs an FLStock that has catch_n")
    stock = stock.to_units()  # SAM reads no units.
    has_split = not _is_empty(stock.landings_n)
    split = ["landings_n", "discards_n"] * has_split
    kept = _kept(stock, [*SAM_FILES.values(), *split], folder)
    texts = {
        folder / f"{stem}.dat": _slot_text(stock, slot)
        for stem, slot in SAM_FILES.items()
        if slot in kept
    }
    catch, landings = stock.catch_n.values, stock.landings_n.values
    with np.errstate(all="ignore"):
        share = np.where((catch == 0) | (not has_split), 1, landings / catch)
    landed = FLQuant(stock.catch_n.data.copy(data=share).drop_attrs())
    texts[folder / "lf.dat"] = _data_text(landed, "landed fraction", "land.frac", 0)
    caveats = ["lf.dat has all the catch landed, as the stock has no landings_n"] * (not has_split)
    for stem in ("lw", "dw"):
        if (slot := SAM_FILES[stem]) not in kept and "catch_wt" in kept:
            stand_in = stock.replace(**{slot: stock.catch_wt})
            texts[folder / f"{stem}.dat"] = _slot_text(stand_in, slot)
            caveats.append(f"{stem}.dat has the catch weights, as the stock has no {slot}")
    if absent := [
        f"{x}.dat ({slot})" for x, slot in SAM_FILES.items() if folder / f"{x}.dat" not in texts
    ]:
        caveats.append(f"SAM also needs {', '.join(absent)}, which the stock lacks")
    if indices:
        _untimed(indices).refuse(f"cannot write {folder}")
        texts[folder / "survey.dat"] = _tuning_text(indices, folder / "survey.dat")
    for stem in (*SAM_FILES, "lf"):
        if (other := folder / f"{stem}.dat") not in texts and other.exists():
            raise FlpyError(f"cannot write {folder}: its {other.name} belongs to another stock")
    try:
        folder.mkdir(exist_ok=True)
    except OSError as error:
        raise FlpyError(f"cannot write {folder}: {error.strerror}") from error
    _write_all(texts)
    if caveats:
        warn(f"{folder}: {'; '.join(caveats)}", DataWarning)


def _by_name(indices: Index | FLIndices) -> Mapping[str, Index]:
    return {indices.name or "index": indices} if isinstance(indices, Index) else indices


def _untimed(indices: Index | FLIndices) -> Problems:
    """SAM stops unless each survey starts and then ends within the year."""
    return Problems(
        f"{name} needs its timing: set startf and endf, in order, to shares of the year"
        for name, x in _by_name(indices).items()
        if x.startf is None or x.endf is None or not 0 <= x.startf <= x.endf <= 1
    )


def _write_all(texts: Mapping[Path, str]) -> None:
    with ExitStack() as stack:
        for path, text in texts.items():
            stack.enter_context(replacing(path)).write_text(text, "utf-8", "replace")


def _is_empty(quant: FLQuant) -> bool:
    return bool(np.isnan(quant.values).all())


def _warn_of_loss(path: Path, lost: list[str]) -> None:
    if lost:
        warn(f"{path}: the Lowestoft format cannot hold {', '.join(lost)}", DataWarning)


def _kept(stock: FLStock, possible: Iterable[str], path: Path) -> list[str]:
    """The slots to write. A warning names the rest."""
    filled = [slot for slot, quant in stock.slots.items() if not _is_empty(quant)]
    kept = [slot for slot in possible if slot in filled]
    if "harvest" in kept and stock.harvest.units.lower() != "f":
        kept.remove("harvest")  # other programs would take a harvest rate for F
    if not kept:
        raise FlpyError(f"cannot write {path}: the stock has no values that the format holds")
    lost = [slot for slot in filled if slot not in kept]
    lost += ["the Fbar range"] * bool(stock.fbar_range) + ["the description"] * bool(stock.desc)
    lost += ["an oldest age that is not a plus group"] * (
        stock.plusgroup != stock.ages.tolist()[-1]
    )
    _warn_of_loss(path, lost)
    return kept


def _one_line(text: str) -> str:
    return " ".join(re.sub('["#]', " ", text).split())


def _slot_text(stock: FLStock, slot: str) -> str:
    title = f"{_one_line(stock.name)} {KINDS[slot].title}".strip()
    return _data_text(getattr(stock, slot), title, slot, KINDS[slot].code, stock.ages)


def _data_text(
    quant: FLQuant, title: str, slot: str, code: int, stock_ages: Iterable[object] = (0,)
) -> str:
    rows = _rows(quant, slot)
    is_total = quant.ages[0] == "all"
    ages = [age for age in (stock_ages if is_total else quant.ages) if age != "all"] or [0]
    header = [
        f"{title} - {slot.replace('_', '.')} (units : {_one_line(quant.units) or 'NA'} )",
        f"1 {code}",
        f"{quant.years[0]} {quant.years[-1]}",
        f"{ages[0]} {ages[-1]}",
        str(BY_YEAR if is_total else BY_YEAR_AND_AGE),
    ]
    return "\n".join([*header, *map(_line, rows.tolist()), ""])


def _rows(quant: FLQuant, name: str) -> NDArray[np.float64]:
    """The values as [year, age], if the format can hold them."""
    ages, years, *others = quant.labels.values()
    problem = None
    if any(len(labels) > 1 for labels in others):
        dim = next(dim for dim in quant.dims[2:] if len(quant.labels[dim]) > 1)
        problem = f"one {dim}, not {len(quant.labels[dim])}. Pick one, or use .nc, .rds or .csv"
    elif quant.quant not in ("age", "quant") and ages != ("all",):
        problem = f"values by age, not by {quant.quant}"
    elif not (is_consecutive(years) and 0 <= years[0] <= years[-1] <= LAST_YEAR):
        problem = f"consecutive years, not {span(years)}"
    elif ages != ("all",) and not (is_consecutive(ages) and 0 <= ages[0] <= ages[-1] <= LAST_AGE):
        problem = f"consecutive ages, not {span(ages)}"
    elif np.any(quant.values < 0):
        problem = "no negative values, which would read as missing"
    if problem:
        raise FlpyError(f"cannot write {name}: a Lowestoft file holds {problem}")
    return quant.values[:, :, 0, 0, 0, 0].T


def _line(values: Iterable[float]) -> str:
    texts = ("NA" if math.isnan(value) else repr(value).removesuffix(".0") for value in values)
    return "\t".join(texts).replace("inf", "Inf")


def _tuning_text(indices: Index | FLIndices, path: Path) -> str:
    fleets = _by_name(indices)
    if not fleets:
        raise FlpyError(f"cannot write {path}: there are no indices")
    titles = {_one_line(fleet.desc) for fleet in fleets.values()}
    lost = ["a description for each index"] * (len(titles) > 1)
    lines = [(len(titles) == 1 and titles.pop()) or "Tuning data", str(COUNT_OFFSET + len(fleets))]
    for name, fleet in fleets.items():
        rows, unwritten = _effort_and_catch(fleet, name)
        lost += [what for what in unwritten if what not in lost]
        timing = [math.nan if share is None else share for share in (fleet.startf, fleet.endf)]
        ages = fleet.index.ages
        # SAM finds a fleet by the letter that its name starts with.
        label = _one_line(name if re.match("[A-Za-z]", name) else f"Fleet {name}")
        lost += [f"the name {name!r} (written as {label!r})"] * (label != name)
        lines += [
            label,
            f"{fleet.years[0]} {fleet.years[-1]}",
            _line([1.0, 1.0, *timing]),
            "-1 -1" if ages[0] == "all" else f"{ages[0]} {ages[-1]}",
            *map(_line, rows.tolist()),
        ]
    _warn_of_loss(path, lost)
    return "\n".join([*lines, ""])


def _effort_and_catch(fleet: Index, name: str) -> tuple[NDArray[np.float64], list[str]]:
    """The rows to write, and what they leave out. Readers take catch over effort as the index."""
    index = _rows(fleet.index, name)
    with np.errstate(all="ignore"):
        ratio = np.where(
            fleet.effort.values > 0, fleet.catch_n.values / fleet.effort.values, np.nan
        )
    written = ["index"]
    if ratio.shape == fleet.index.shape and np.allclose(ratio, fleet.index.values, 1e-12, 0, True):
        rows = np.hstack([_rows(fleet.effort, name), _rows(fleet.catch_n, name)])
        # SAM divides by the effort, and takes a line that starts with NA for a fleet's name.
        idle = ~(rows[:, 0] > 0)
        written += ["effort", "catch_n"] if np.isnan(rows[idle, 1:]).all() else ["effort"]
        rows[idle, 1:] = np.nan
        rows[np.isnan(rows[:, 0]), 0] = -1
    else:
        rows = np.hstack([np.ones((len(index), 1)), index])
    lost = [slot for slot, q in fleet.slots.items() if slot not in written and not _is_empty(q)]
    lost += ["the plus group"] * (fleet.plusgroup is not None)
    lost += ["the age range"] * (isinstance(fleet, FLIndexBiomass) and bool(fleet.age_range))
    return rows, lost
