"""Which slot of a stock a data file fills, by its type code and its title."""

import re
from typing import NamedTuple

from flpy.checks.errors import FlpyError
from flpy.io.lowestoft.lines import Document
from flpy.io.lowestoft.single import DataFile, signature


class Kind(NamedTuple):
    code: int
    file: str
    title: str


KINDS = {
    "landings": Kind(1, "LATON", "total landings"),
    "landings_n": Kind(2, "LANUM", "landings at age"),
    "landings_wt": Kind(3, "WELAND", "landings weight at age"),
    "stock_wt": Kind(4, "WEST", "stock weight at age"),
    "m": Kind(5, "NATMOR", "natural mortality"),
    "mat": Kind(6, "MATPROP", "maturity at age"),
    "harvest_spwn": Kind(7, "FPROP", "proportion of F before spawning"),
    "m_spwn": Kind(8, "MPROP", "proportion of M before spawning"),
    "discards": Kind(21, "DISTON", "total discards"),
    "discards_n": Kind(22, "DISNUM", "discards at age"),
    "discards_wt": Kind(23, "WEDIS", "discards weight at age"),
    "catch": Kind(24, "CATON", "total catch"),
    "catch_n": Kind(25, "CANUM", "catch at age"),
    "catch_wt": Kind(26, "WECA", "catch weight at age"),
    "harvest": Kind(27, "F", "fishing mortality"),
    "stock_n": Kind(28, "N", "stock numbers at age"),
}
TOTALS = ("landings", "discards", "catch")
PROPORTIONS = ("mat", "harvest_spwn", "m_spwn")

#: SAM knows its files by name. "lf" is the landed fraction of the catch in numbers.
SAM_FILES = {
    "cn": "catch_n",
    "cw": "catch_wt",
    "dw": "discards_wt",
    "lw": "landings_wt",
    "mo": "mat",
    "nm": "m",
    "pf": "harvest_spwn",
    "pm": "m_spwn",
    "sw": "stock_wt",
}

_BY_CODE = {kind.code: slot for slot, kind in KINDS.items()}
_RESULTS = {11: "harvest", 12: "harvest", 13: "stock_n"}  # some programs give numbers the code 12

# The first that matches says which slots a title could mean.
_TITLES = {
    r"(\bf|fishing mort\w*) before spawn": ("harvest_spwn",),
    r"(\bm|natural mort\w*) before spawn": ("m_spwn",),
    r"natural.mortality": ("m",),
    r"fishing.mortality": ("harvest",),
    r"\bmatur(e|ity)\b": ("mat",),
    r"(mean|stock).weight|weights?.at.age": ("stock_wt", "landings_wt", "discards_wt", "catch_wt"),
    r"(stock|population).numbers": ("stock_n",),
    r"\bnumbers\b": ("landings_n", "discards_n", "catch_n", "stock_n"),
}


def fills_slot(file: Document) -> bool:
    """False for the likes of codes 9 and 10, a VPA's starting values of F."""
    codes = file.lines[0].values[1:2]
    return signature(file)[0] in KINDS or any(code in _BY_CODE | _RESULTS for code in codes)


def by_slot(files: list[DataFile]) -> dict[str, DataFile]:
    """An index's files by slot. Two for one slot, or a code that a title belies, are refused."""
    found: dict[str, DataFile] = {}
    for data in files:
        slot = _slot(data)
        if slot in found:
            raise FlpyError(
                f"{data.file.path}, line {data.file.lines[0].number}: expected one file for "
                f"{KINDS[slot].title}, but {found[slot].file.path} has the same type code"
            )
        found[slot] = data
    for slot, data in found.items():
        meant = () if signature(data.file)[0] == slot else _titled(data)
        # A title copied from another file of the set is common, and says nothing of this one.
        is_copied = any(other in found and other in _titled(found[other]) for other in meant)
        if meant and slot not in meant and not is_copied:
            raise data.file.fault(
                0,
                f"the type code {KINDS[meant[0]].code} to go with the title {data.file.title!r} "
                f"({data.type_code} means {KINDS[slot].title})",
            )
    return found


def _titled(data: DataFile) -> tuple[str, ...]:
    title = data.file.title.lower()
    return next((slots for words, slots in _TITLES.items() if re.search(words, title)), ())


def _slot(data: DataFile) -> str:
    code = data.type_code or 0
    coded = _BY_CODE.get(code) or _RESULTS.get(code)
    if code in _RESULTS and "stock_n" in _titled(data):
        coded = "stock_n"
    if (signed := signature(data.file)[0]) in KINDS:
        if signed != coded:
            slot = signed.replace("_", ".")
            data.file.warn(0, f"the type code {code} is wrong for {slot}; the title is followed")
        return signed
    if coded is None:
        raise data.file.fault(0, "the sex code, then a type code from 1-8, 11-13 or 21-28")
    return coded
