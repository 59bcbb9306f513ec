"""What a table's headings and row labels say: an age, a year, a unit, a total."""

import re
from collections.abc import Hashable, Iterable, Sequence

from flpy.core.arrays.labels import Labels, is_numbered

_SUPERSCRIPTS = "\u00b9\u00b2\u00b3\u2070\u2074-\u2079\u1d43\u1d47\u1d9c\u1d48\u207d\u207e"
_BRACKETS = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")
_FOOTNOTE = re.compile(rf"[*\u2020\u2021#{_SUPERSCRIPTS}]+\)?|\^\w|\s\w\)$")

YEAR_WORDS = "years?|yr|a[nñ]o|ann[eé]e|anno|jahr|jaar|[aå]r|rok|tahun"
AGE_WORDS = "ages?|âge|edad|idade|età|alter|alder|leeftijd|wiek|umur"

_PLUS = r"(?:\+|\.|plus|(?:and|or|&)[ _.]*(?:older|over|above|more|up))"
_AGE_UNIT = r"(?:gp|grp?|group|wr|rings?|ringers?|y|yrs?|years?(?: old)?|yo|ans?)"
_AGE = re.compile(
    rf"(?:(?:{AGE_WORDS}|a)[ _.:=-]*(?:group|class)?|x)?[ _.]*(?:\+|>=|\u2265)? ?(\d{{1,3}})"
    rf"(?:\.0)?[ _.-]*?{_PLUS}?[ _.-]*{_AGE_UNIT}?[ _.]*{_PLUS}?[ _.]*"
)
_PLUS_GROUP = re.compile(
    r"(?:x|age)?[ _.]*(?:(?:\+|plus)?[ _.-]*(?:gp|grp?|group)|\+|plus|older|pg)"
)
_ROMAN = ("0", "i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x", "xi", "xii", "xiii")
_YEAR = re.compile(
    rf"(?:{YEAR_WORDS}|y|x)?[ _.]*([12]\d{{3}})(?:\.0|-01-01(?: 00:00:00)?)?"
    r"[ _.,]*(?:[a-z]\)?|(?:prov|prel|est|rev)[a-z]*)?[ _.]*"
)

_TOTAL = (
    r"(?:sub|grand)?tot(?:al[set]?|aal|aux)?|sum(?:me|a)?|somme|gesamt\w*|insgesamt|i alt|samtals"
    r"|totalnum|totalbio|tonsland|sopcof|fbar"  # the last rows of the Lowestoft suite's tables
    r"|razem|yhteensä|jumlah|mean|average|avg|moyenne|mittelwert|promedio|rata rata"
)
_ONLY_TOTAL = re.compile(rf"(?:(?:sub|grand|overall) )?(?:{_TOTAL})(?: g[eé]n[eé]ral| geral)?")
_HAS_TOTAL = re.compile(rf"\b(?:{_TOTAL})(?![^\W\d])")
_ALL = re.compile(r"all(?: \w+)?|annual|(?:whole |full )?year(?:ly)?|both(?: \w+)?|combined")
_ROW_NAMES = re.compile(r"(?:column|unnamed|level) \d+|rows?(?: ?names?)?|rn|")

_WEIGHTS = {
    "kg": "kgs?|kilos?|kilogram(?:me)?s?",
    "kt": "kt|kilotonnes?",
    "t": "t|mt|tonnes?|tons?|toneladas|tonnen",
    "g": "g|gram(?:me)?s?",
    "0.45359237 kg": "lbs?|pounds",
}
_MULTIPLES = {
    "1e9": r"billions?|1e0?9",
    "1e6": r"millions?|mill|mio|1e0?6|(?:x ?)?1? ?000 ?000s?",
    "1000": r"thousands?|milliers|miles|1e0?3|(?:x ?)?1? ?000s?",
    "100": r"hundreds?|(?:x ?)?100(?= (?:kg|t)\b)",
}
_UNIT_WORDS = "|".join([*_WEIGHTS.values(), *_MULTIPLES.values(), "in|of|x|n|nos?|numbers?"])
_UNITS_AT_END = re.compile(
    r"(?<=\S)[ _.]+(?:kg|g|t|tonnes|thousands|millions|'?000s?)[ _.]*$", re.IGNORECASE
)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_QUARTERS = ("i", "ii", "iii", "iv")


def plain_name(name: object) -> str:
    """A heading in lower-case words, without its units: "Catch_wt (kg)" gives "catch wt"."""
    return _words(_FOOTNOTE.sub(" ", _BRACKETS.sub(" ", str(name))))


def _words(text: str) -> str:
    parted = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", text)  # as in "OfficialLandings"
    return " ".join(re.findall(r"[^\W_]+", parted.casefold()))


def _bare(label: object) -> str:
    """A label without its units and footnote marks."""
    text = _UNITS_AT_END.sub("", _FOOTNOTE.sub("", _BRACKETS.sub("", str(label))))
    return " ".join(text.casefold().split())


def as_year(label: object) -> int | None:
    """The year in a label such as "2021*", "2021a" or R's "X2021"."""
    found = _YEAR.fullmatch(_bare(label))
    return int(found[1]) if found else None


def as_age(label: object) -> int | None:
    """The age in a label such as "Age 3", "3+", ">=3" or R's "X3."."""
    found = _AGE.fullmatch(_bare(label))
    return int(found[1]) if found else None


def as_ages(labels: Iterable[object]) -> list[int | None]:
    """The ages of a run of labels, in which "+gp" is the age after the oldest of the others."""
    texts = [_bare(label) for label in labels]
    numerals = [re.sub(r"^age|[ -]*(group|gr)$|\+", "", text).strip() for text in texts]
    if {"i", "ii"} <= set(numerals):
        return [_ROMAN.index(each) if each in _ROMAN else None for each in numerals]
    ages = [as_age(text) for text in texts]
    if known := [age for age in ages if age is not None]:
        pairs = zip(ages, texts, strict=True)
        return [max(known) + 1 if _PLUS_GROUP.fullmatch(text) else age for age, text in pairs]
    return ages


def is_plus_group(label: object) -> bool:
    """Whether an age's label takes in the older fish too."""
    return bool(re.search(r"\+|plus|>|\u2265|older|over|above|more|\bup\b", _bare(label)))


def is_total(label: object) -> bool:
    """Whether a label is nothing but a word for a total or a mean, such as "Grand Total"."""
    return isinstance(label, str) and bool(_ONLY_TOTAL.fullmatch(plain_name(label)))


def mentions_total(label: object) -> bool:
    """Whether a label has such a word in it, as "Trawl Total" and "Mean 1979-2014" do."""
    return isinstance(label, str) and bool(_HAS_TOTAL.search(_words(label)))


def means_all(label: object) -> bool:
    """Whether a label may stand for all the others, as "All gears" and "Annual" do."""
    return isinstance(label, str) and bool(_ALL.fullmatch(plain_name(label)))


def is_unheaded(heading: Hashable) -> bool:
    """Whether a heading is what flpy, R or pandas gives to a column that has none."""
    text = str(heading)
    return bool(_ROW_NAMES.fullmatch(_words(text)) or re.fullmatch(r"\.\.\.\d+|X(\.\d)?", text))


def _unit_text(text: str) -> str:
    text = re.sub(r"(?<=\d)[. ]g\b", "", text)  # "7.g" is an ICES division
    powers = text.translate(str.maketrans({"\u00b3": "^3", "\u2076": "^6", "\u2079": "^9"}))
    short = re.sub(r"(?:x ?)?10 ?(?:\^|\*\*|\.) ?([369])\b|1e\+", r" 1e\1", powers)
    return _words(re.sub(r"(?<=000)(?=t\b|kg)", " ", short))


def known_unit(heading: object) -> str:
    """The weight or multiple that a heading names, in any spelling; "" if it names none.

    "Landings ('000 tonnes)" and R's "Landings...000.t." both give "1000 t".
    """
    text = _unit_text(str(heading))
    found = (
        next((unit for unit, forms in kinds.items() if re.search(rf"\b({forms})\b", text)), "")
        for kinds in (_MULTIPLES, _WEIGHTS)
    )
    return " ".join(filter(None, found))


def is_unit(text: str) -> bool:
    """Whether a text says nothing but a weight or a multiple."""
    return bool(re.fullmatch(rf"(?:(?:{_UNIT_WORDS})\b ?)+", _unit_text(text)))


def unit_of(heading: object) -> str:
    """A heading's units: as written in its closing brackets, or else as `known_unit` finds them."""
    found = re.search(r"[(\[]([^()\[\]]*)[)\]]\W*$", str(heading))
    if not found:
        return known_unit(heading)
    text = found[1].strip()
    is_plain = re.fullmatch("tonnes|thousands|millions", text) or not is_unit(text)
    return text if is_plain else known_unit(text) or text


def unit_in_title(title: str) -> str:
    """The one unit that a title gives, as in "Landings in tonnes" or "Catch at age ('000)"."""
    parts = [part[1:-1] for part in _BRACKETS.findall(title)]
    parts += re.findall(r"(?:\bin|:|,) +((?:thousand |million |'?1?000 )?'?\w+)", title, re.I)
    units = {known_unit(part) for part in parts if is_unit(part)} - {""}
    return units.pop() if len(units) == 1 else ""


def in_order(dim: str, labels: Sequence[Hashable]) -> Labels:
    """The distinct labels: numbers and seasons such as Q1 or Jan in order, others as they come."""
    distinct: Labels = tuple(dict.fromkeys(labels))
    if is_numbered(distinct):
        return tuple(sorted(distinct))
    ranks = [season_number(label) for label in distinct] if dim == "season" else [None]
    if None in ranks or len(set(ranks)) < len(ranks):
        return distinct
    return tuple(label for _, label in sorted(zip(ranks, distinct, strict=True)))


def season_number(label: object) -> int | None:
    """The place in the year of a label such as "Q3", "III", "March" or "Jul-Sep"."""
    text = plain_name(label)
    if len(digits := re.findall(r"\d+", text)) == 1:
        return int(digits[0])
    if (last := text.rpartition(" ")[2]) in _QUARTERS:
        return _QUARTERS.index(last) + 1
    return _MONTHS.index(text[:3]) + 1 if text[:3] in _MONTHS else None
