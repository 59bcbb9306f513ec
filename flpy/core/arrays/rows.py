"""The rows of a report's or a pivot table's layout: totals, and labels that are given once."""

import re
from collections.abc import Callable, Hashable, Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from flpy.checks.errors import DataWarning, FlpyError, warn
from flpy.core.arrays.headings import is_total, means_all, mentions_total

Flags = NDArray[np.bool_]

#: How far a printed total may lie from the sum of its rounded parts.
_ROUNDING = 0.005
_MOST_LABELS = 30
_JOINS = re.compile(r" ?[-\u2013+&/,:] ?| (?:to|and) ")


def place(table: pd.DataFrame, row: Hashable | None = None) -> str:
    """The table's file and, given a label of its index, the line: "catch.csv, line 7"."""
    source = table.attrs.get("source", "the table")
    return source if row is None else f"{source}, {table.index.name or 'row'} {row}"


def where(column: pd.Series, test: Callable[[object], bool]) -> Flags:
    """The cells of text that pass a test, which is run once for each distinct text."""
    if pd.api.types.is_numeric_dtype(column):
        return np.zeros(len(column), dtype=bool)
    codes, distinct = pd.factorize(column)
    return np.array([*(isinstance(x, str) and test(x) for x in distinct), False])[codes]


def blanks(column: pd.Series) -> Flags:
    """The cells that are missing or hold only spaces."""
    return column.isna().to_numpy() | where(column, lambda text: not str(text).strip())


def filled_outline(table: pd.DataFrame, labels: Sequence[Hashable]) -> pd.DataFrame:
    """The table with each label repeated down its group, where only the group's first row has it.

    Pivot tables and merged cells give that layout. A column that ever repeats its label on the
    next row is not laid out so, and its blanks stay blank.
    """
    ordered = [column for column in table.columns if column in labels]
    continues = ~blanks(table[ordered[-1]]) if ordered else np.zeros(0, dtype=bool)
    for at, column in enumerate(ordered[:-1]):
        cells, empty = table[column], blanks(table[column])
        same_group = continues[1:] if at else True
        continues = continues & empty
        if not continues.any() or empty[0]:
            break
        names = cells.astype(str).to_numpy()
        filled = np.maximum.accumulate(np.where(empty, 0, np.arange(len(cells))))
        above = cells.astype(object).iloc[filled].set_axis(cells.index)
        is_repeated = ((names[1:] == names[:-1]) & ~empty[1:] & same_group).any()
        if is_repeated or where(above, mentions_total)[continues].any():
            break
        table = table.copy()
        table[column] = cells.astype(object).where(~continues, above.to_numpy())
        warn(
            f"{place(table, table.index[int(continues.argmax())])}: {column!r} is blank here and "
            "is taken from the row above, as in a pivot table",
            DataWarning,
        )
    return table


def without_totals(
    table: pd.DataFrame,
    keys: Sequence[Hashable],
    parts: Sequence[Hashable] = (),
    amounts: Sequence[Hashable] = (),
) -> pd.DataFrame:
    """The table less the rows that sum up other rows.

    `keys` are the columns that say what a row is about, and `parts` those that only split it,
    as a quarter does. A row called "Total" goes if the table also has its parts. One that may be
    a total, such as "Trawl Total" or "1-4", goes if its `amounts` are the sum of its parts.
    """
    if all(pd.api.types.is_numeric_dtype(table[column]) for column in keys) and not parts:
        return table
    table = _without_named(table, keys, parts, amounts)
    return _without_spans(table, [*keys, *parts], amounts) if amounts else table


def _without_named(
    table: pd.DataFrame,
    keys: Sequence[Hashable],
    parts: Sequence[Hashable],
    amounts: Sequence[Hashable],
) -> pd.DataFrame:
    labels = [*keys, *parts]
    columns = [table[column] for column in labels]
    named, worded, general = (
        np.column_stack([where(column, test) for column in columns])
        for test in (is_total, mentions_total, means_all)
    )
    if not parts and not ((worded | general) & ~(worded | general).all(axis=0)).any():
        return table
    empty = np.column_stack([blanks(column) for column in columns])
    is_part = np.arange(len(labels)) >= len(keys)
    # A label that every row has divides nothing, and so sums nothing up.
    varies = ~(worded | general | empty).all(axis=0)
    has_word = np.asarray((worded | general)[:, varies].any(axis=1, keepdims=True))
    summed = (worded | general | (empty & (is_part | has_word))) & varies
    if not summed.any():
        return table
    codes, values = _codes(table, labels), _values(table, amounts)
    kept = ~np.asarray(summed.any(axis=1))
    inferred = np.zeros(len(table), dtype=bool)
    for pattern in sorted(np.unique(summed[~kept], axis=0).tolist(), key=sum):
        over = np.array(pattern)
        rows = (summed == over).all(axis=1)
        count, is_sum = _against_parts(codes[:, ~over], values, kept)
        is_sum |= _against_parts(codes[:, ~over & ~is_part], values, kept)[1]
        is_sum &= has_word[:, 0] | (count > 1)
        is_plain = named[:, over].any(axis=1) & (count > 0)
        is_plain |= worded[:, over].any(axis=1) & empty[:, over & ~is_part].any(axis=1)
        doubtful = rows & (count > 0) & ~is_plain & ~is_sum
        for column in np.flatnonzero(over).tolist():
            _doubt(table, labels[column], doubtful & (worded | general)[:, column], is_part[column])
        inferred |= rows & is_sum & ~is_plain
        kept |= rows & ~is_plain & ~is_sum
    if inferred.any():
        lead = place(table, table.index[int(inferred.argmax())])
        more = f", as are {inferred.sum() - 1} later rows" * bool(inferred.sum() > 1)
        warn(f"{lead}: this row is the sum of others and is left out{more}", DataWarning)
    return table[kept]


def _doubt(table: pd.DataFrame, column: Hashable, rows: Flags, is_part: bool) -> None:
    if not rows.any():
        return
    label = table[column].iloc[at := int(rows.argmax())]
    message = (
        f"{place(table, table.index[at])}: {column} {label!r} looks like a total, but is not the "
        "sum of the other rows. Delete its rows if it is one, and rename it if not"
    )
    if is_part or "tot" in label.lower():  # A métier's "sum" may be the summer.
        raise FlpyError(message)
    warn(message, DataWarning)


def _without_spans(
    table: pd.DataFrame, labels: Sequence[Hashable], amounts: Sequence[Hashable]
) -> pd.DataFrame:
    """The table less the rows whose label spans others, as "1-4" does, and that are their sum."""
    for at, column in enumerate(labels):
        if not (spanning := _spanning(table[column])):
            continue
        spans = table[column].isin(spanning).to_numpy()
        others = np.delete(_codes(table, labels), at, axis=1)
        count, is_sum = _against_parts(others, _values(table, amounts), ~spans)
        if (sums := spans & is_sum & (count > 1)).any():
            first = int(sums.argmax())
            warn(
                f"{place(table, table.index[first])}: the rows of {column} "
                f"'{table[column].iloc[first]}' that are the sum of the others are left out",
                DataWarning,
            )
            table = table[~sums]
    return table


def _spanning(column: pd.Series) -> list[object]:
    """The labels that join others, as "Q1-Q4" and "NL+BE" do, or that come beside four quarters."""
    is_quarter = re.search(r"^q$|qtr|quarter", str(column.name), re.IGNORECASE)
    if pd.api.types.is_numeric_dtype(column) and not is_quarter:
        return []
    names = {
        label: re.sub(r"\bq(?=\d)|\.0$", "", str(label).strip().casefold())
        for label in column.dropna().unique()
    }
    known, quarters = set(names.values()), set("1234")
    if is_quarter and quarters < known:
        return [label for label, name in names.items() if name not in quarters]
    joined = {label: set(_JOINS.split(name)) for label, name in names.items()}
    return [label for label, parts in joined.items() if len(parts) > 1 and parts <= known]


def warn_of_unnamed_totals(
    table: pd.DataFrame, labels: Sequence[Hashable], amounts: Sequence[Hashable]
) -> None:
    """Point out a label, such as "International", whose rows always equal the sum of the rest."""
    codes, values = _codes(table, labels), _values(table, amounts)
    for at, column in enumerate(labels):
        if not 2 <= codes[:, at].max() < _MOST_LABELS:
            continue
        groups = _groups(np.delete(codes, at, axis=1))
        is_half = (np.bincount(groups)[groups] > 2) & _is_sum(2 * values, values, groups, True)
        for code in np.unique(codes[is_half, at]).tolist():
            rows = codes[:, at] == code
            if rows.sum() > 1 and is_half[rows].all():
                first = int(rows.argmax())
                warn(
                    f"{place(table, table.index[first])}: the rows of {column} "
                    f"'{table[column].iloc[first]}' equal the sum of the others. If they are "
                    "totals, delete them, or they count twice",
                    DataWarning,
                )


def _codes(table: pd.DataFrame, labels: Sequence[Hashable]) -> NDArray[np.intp]:
    return np.column_stack([pd.factorize(table[column])[0] for column in labels])


def _values(table: pd.DataFrame, amounts: Sequence[Hashable]) -> NDArray[np.float64]:
    numeric = (pd.to_numeric(table[column], errors="coerce") for column in amounts)
    columns = [column.to_numpy(dtype=float, na_value=np.nan) for column in numeric]
    return np.nan_to_num(np.reshape(columns, (len(columns), len(table))).T, posinf=0, neginf=0)


def _groups(codes: NDArray[np.intp]) -> NDArray[np.intp]:
    groups = np.zeros(len(codes), dtype=np.intp)
    for column in codes.T:
        groups = pd.factorize(groups * (column.max() + 2) + column + 1)[0]
    return groups


def _against_parts(
    codes: NDArray[np.intp], values: NDArray[np.float64], detail: Flags
) -> tuple[np.ndarray, Flags]:
    """For each row, the number of `detail` rows with its codes, and whether it is their sum."""
    groups = _groups(codes)
    return np.bincount(groups, detail)[groups], _is_sum(values, values, groups, detail)


def _is_sum(
    totals: NDArray[np.float64],
    values: NDArray[np.float64],
    groups: NDArray[np.intp],
    detail: Flags | bool,
) -> Flags:
    sums = np.zeros_like(values)
    for at, column in enumerate(values.T):
        sums[:, at] = np.bincount(groups, column * detail)[groups]
    is_near = np.isclose(totals, sums, rtol=_ROUNDING, atol=0).all(axis=1)
    return np.asarray(is_near & sums.any(axis=1))
