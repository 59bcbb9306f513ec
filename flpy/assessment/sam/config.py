"""SAM's configuration, under the names that SAM gives its keys."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs
import numpy as np
import pandas as pd

from flpy.checks.errors import FlpyError, unknown

Row = tuple[int, ...]
Matrix = tuple[Row, ...]

#: Options that flpy lacks. Each may be given as long as it is switched off.
_REFUSED = {
    "fracMixF": "heavy-tailed errors",
    "fracMixN": "heavy-tailed errors",
    "fracMixObs": "heavy-tailed errors",
    "stockWeightModel": "a model of stock weights",
    "catchWeightModel": "a model of catch weights",
    "matureModel": "a model of maturity",
    "mortalityModel": "a model of natural mortality",
    "logNMeanAssumption": "another mean of log N",
    "initState": "a density for the first year's states",
}
#: Keys that serve only options which are refused.
_IDLE = {
    "keyStockWeightMean",
    "keyStockWeightObsVar",
    "keyCatchWeightMean",
    "keyCatchWeightObsVar",
    "keyMatureMean",
    "keyMortalityMean",
    "keyMortalityObsVar",
    "hockeyStickCurve",
}
_CHOICES = {
    "maxAgePlusGroup": (0, 1),
    "corFlag": (0, 1, 2),
    "obsCorStruct": ("ID", "AR", "US"),
    "stockRecruitmentModelCode": (0, 1, 2, 3),
    "keyBiomassTreat": (-1, 0, 2, 5),
    "fixVarToWeight": (0, 1),
}
WEIGHT_COLUMNS = ["fleet", "year", "age", "weight"]


def _numbers(name: str, value: Any) -> np.ndarray:
    cells = np.asarray(value, dtype=object)
    if any(np.ndim(cell) for cell in cells.flat):
        raise FlpyError(f"{name} must hold numbers, in rows of one length")
    try:
        return np.where(pd.isna(cells) | (cells == "NA"), np.nan, cells).astype(float)
    except (TypeError, ValueError) as error:
        raise FlpyError(f"{name} must hold numbers ({error})") from None


def _key(dimensions: int, whole: bool = True) -> Any:
    """A field of numbers. None stands for SAM's default, and NA becomes -1."""
    return attrs.field(default=None, metadata={"dimensions": dimensions, "whole": whole})


def _tidy(field: attrs.Attribute[Any], value: Any) -> Any:
    numbers, dimensions = _numbers(field.name, value), field.metadata["dimensions"]
    numbers = np.where(np.isnan(numbers), -1, numbers)
    if field.metadata["whole"]:
        if not (np.abs(numbers) < 1e6).all() or (numbers % 1).any():
            raise FlpyError(f"{field.name} must hold whole numbers below a million")
        numbers = numbers.astype(int)
    if dimensions == 0:
        if numbers.size != 1:
            raise FlpyError(f"{field.name} must be one number, not {numbers.size}")
        return numbers.item()
    if dimensions == 1 or not numbers.size:
        return tuple(numbers.ravel().tolist())
    return tuple(map(tuple, numbers.reshape(-1, np.atleast_1d(numbers).shape[-1]).tolist()))


def _as_words(value: Any) -> tuple[str, ...] | None:
    return None if value is None else tuple(map(str, np.ravel(value)))


def _as_weights(value: Any) -> pd.DataFrame | None:
    if value is None:
        return None
    table = pd.DataFrame(value).rename(columns=lambda name: str(name).strip().lower())
    if lacking := [name for name in WEIGHT_COLUMNS if name not in table]:
        raise FlpyError(f"weights need the columns {WEIGHT_COLUMNS}, and lack {lacking}")
    numbers = _numbers("weights", table[WEIGHT_COLUMNS].to_numpy())
    table = pd.DataFrame(numbers, columns=WEIGHT_COLUMNS).dropna(subset="weight")
    place = table[WEIGHT_COLUMNS[:3]]
    for fault, rows in (
        ("needs a whole fleet, year and age", ~(place % 1 == 0).all(axis=1)),
        ("is given twice", place.duplicated()),
    ):
        if rows.any():
            raise FlpyError(f"the weight of {place[rows].iloc[0].to_dict()} {fault}")
    return table.astype(dict.fromkeys(place, int)).reset_index(drop=True)


def _same_table(a: pd.DataFrame | None, b: pd.DataFrame | None) -> bool:
    return a is b if a is None or b is None else a.equals(b)


@attrs.frozen(kw_only=True, repr=False)
class SamConfig:
    """The settings of a SAM assessment, with the keys of SAM's `model.cfg`.

    A key that is left out takes SAM's default for the data. A matrix has a row for each fleet (the
    catch, then the indices in order) and a column for each age. Its entries number the parameters
    from 0: equal entries share a parameter, and -1 means none.

    Parameters
    ----------
    minAge, maxAge : int
        The model's ages.
    maxAgePlusGroup : sequence of int
        For each fleet, 1 if its oldest age is a plus group.
    keyLogFsta : matrix
        The F state of each age, in the first row. An age with -1 is not fished.
    corFlag : int
        The correlation between the ages' steps in log F: 0 none, 1 equal, 2 falling with distance.
    keyLogFpar, keyQpow : matrix
        The indices' catchabilities, and the powers to which they raise abundance.
    keyVarF : matrix
        The variances of the steps in log F, in the first row.
    keyVarLogN : sequence of int
        The variances of recruitment and survival, by age.
    keyVarObs : matrix
        The variances of the observations.
    obsCorStruct : sequence of str
        Each fleet's correlation between ages: "ID" none, "AR" by distance, or "US" free.
    keyCorObs : matrix
        The distances between neighbouring ages, for "AR". It has one column fewer.
    stockRecruitmentModelCode : int
        Recruitment: 0 random walk, 1 Ricker, 2 Beverton-Holt, or 3 constant means.
    noScaledYears : int
        The number of years whose catches are scaled.
    keyScaledYears : sequence of int
        Those years.
    keyParScaledYA : matrix
        The scales, with a row for each of those years.
    fbarRange : (int, int)
        The first and last age of Fbar. By default it is the stock's, if the stock has one.
    keyBiomassTreat : sequence of int
        What each biomass index follows: 0 SSB, 2 fishable biomass, or 5 total biomass.
    fixVarToWeight : int or sequence of int
        For each fleet, 1 if its weights are variances, and 0 if they are relative precisions.
    constRecBreaks : sequence of float
        The last year of each period of constant mean recruitment but the last.
    predVarObsLink : matrix
        The powers that link an observation's variance to its prediction.
    keyXtraSd : matrix
        Rows of fleet (from 1), year, age and parameter, for observations with a further factor in
        their standard deviation.
    weights : DataFrame
        The columns `fleet` (1 is the catch), `year`, `age` and `weight`, for any observations.
    catch_years : (int, int)
        The catch table's first and last year, if it begins or ends with years that are all missing.

    Examples
    --------
    >>> import flpy
    >>> flpy.SamConfig(corFlag=0, fbarRange=(2, 4))
    SamConfig(corFlag=0, fbarRange=(2, 4))
    """

    minAge: int | None = _key(0)
    maxAge: int | None = _key(0)
    maxAgePlusGroup: Row | None = _key(1)
    keyLogFsta: Matrix | None = _key(2)
    corFlag: int | None = _key(0)
    keyLogFpar: Matrix | None = _key(2)
    keyQpow: Matrix | None = _key(2)
    keyVarF: Matrix | None = _key(2)
    keyVarLogN: Row | None = _key(1)
    keyVarObs: Matrix | None = _key(2)
    obsCorStruct: tuple[str, ...] | None = attrs.field(default=None, converter=_as_words)
    keyCorObs: Matrix | None = _key(2)
    stockRecruitmentModelCode: int | None = _key(0)
    noScaledYears: int | None = _key(0)
    keyScaledYears: Row | None = _key(1)
    keyParScaledYA: Matrix | None = _key(2)
    fbarRange: Row | None = _key(1)
    keyBiomassTreat: Row | None = _key(1)
    fixVarToWeight: Row | None = _key(1)
    constRecBreaks: tuple[float, ...] | None = _key(1, whole=False)
    predVarObsLink: Matrix | None = _key(2)
    keyXtraSd: Matrix | None = _key(2)
    weights: pd.DataFrame | None = attrs.field(
        default=None, converter=_as_weights, eq=attrs.cmp_using(eq=_same_table), hash=False
    )
    catch_years: Row | None = _key(1)

    def __attrs_post_init__(self) -> None:
        for field in attrs.fields(SamConfig):
            if field.metadata and (value := getattr(self, field.name)) is not None:
                object.__setattr__(self, field.name, _tidy(field, value))
        for name, choices in _CHOICES.items():
            for value in np.ravel(getattr(self, name) or ()).tolist():
                if value not in choices:
                    raise FlpyError(
                        f"{name} = {value} is not supported. "
                        f"The choices are {', '.join(map(str, choices))}"
                    )
        if self.keyLogFsta and (np.array(self.keyLogFsta)[1:] >= 0).any():
            raise FlpyError("several catch fleets are not supported: keyLogFsta has F beyond row 1")

    @classmethod
    def read(cls, path: str | os.PathLike[str]) -> SamConfig:
        """Read a configuration file as SAM's `saveConf` writes it.

        Parameters
        ----------
        path : str or Path
            The file, usually `model.cfg`. An option that flpy lacks is refused by name.

        Returns
        -------
        SamConfig
            The keys that the file has.

        Examples
        --------
        >>> import flpy
        >>> with open("model.cfg", "w") as file:
        ...     print("$corFlag", "# Steps in F are independent.", "0", sep="\\n", file=file)
        >>> flpy.SamConfig.read("model.cfg")
        SamConfig(corFlag=0)
        """
        try:
            raw = Path(path).read_bytes()
        except OSError as error:
            raise FlpyError(f"cannot read {path}: {error.strerror}") from error
        encoding = "utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
        try:
            return cls().replace(**_sections(raw.decode(encoding, errors="replace")))
        except FlpyError as error:
            raise FlpyError(f"{path}: {error}") from error

    def replace(self, /, **changes: Any) -> SamConfig:
        """A copy with some keys changed.

        Parameters
        ----------
        **changes
            New values, by any of SAM's keys. None restores the default.

        Returns
        -------
        SamConfig
            The new configuration.

        Examples
        --------
        >>> import flpy
        >>> flpy.SamConfig(corFlag=0).replace(stockRecruitmentModelCode=3)
        SamConfig(corFlag=0, stockRecruitmentModelCode=3)
        """
        _refuse_unsupported(changes)
        known = attrs.fields_dict(SamConfig)
        return attrs.evolve(self, **{key: x for key, x in changes.items() if key in known})

    def to_text(self) -> str:
        """The keys that are set, as the text of a `model.cfg`. Weights are no part of that file.

        Returns
        -------
        str
            Text that SAM's `loadConf` and `SamConfig.read` both read.

        Examples
        --------
        >>> import flpy
        >>> print(flpy.SamConfig(fbarRange=(2, 4)).to_text())
        # The configuration of a SAM assessment.
        $fbarRange
          2   4
        """
        lines = ["# The configuration of a SAM assessment."]
        for name, value in self._given().items():
            if name not in ("weights", "catch_years"):
                cells = np.atleast_2d(value).tolist()
                rows = [[f'"{x}"' if isinstance(x, str) else f"{x:3g}" for x in r] for r in cells]
                lines += [f"${name}", *map(" ".join, rows), ""]
        return "\n".join(lines).removesuffix("\n")

    def _given(self) -> dict[str, Any]:
        return {key: x for key, x in attrs.asdict(self, recurse=False).items() if x is not None}

    def __repr__(self) -> str:
        given = self._given()
        if self.weights is not None:
            given["weights"] = f"<{len(self.weights)} rows>"
        return f"SamConfig({', '.join(f'{key}={value}' for key, value in given.items())})"


def _sections(text: str) -> dict[str, list[list[str]]]:
    """The rows of words under each key."""
    sections: dict[str, list[list[str]]] = {}
    rows = None
    for number, line in enumerate(text.splitlines(), start=1):
        words = line.partition("#")[0].replace('"', " ").replace("'", " ").split()
        if words and words[0].startswith("$"):
            if (name := words.pop(0)[1:]) in sections:
                raise FlpyError(f"line {number}: {name} is given twice")
            rows = sections[name] = []
            if words[:1] == ["|"]:  # Older versions of SAM list a key's possible values here.
                continue
        if words:
            if rows is None:
                raise FlpyError(f"line {number}: expected a key such as $minAge, not {words[0]!r}")
            rows.append(words)
    if not sections:
        raise FlpyError("expected SAM's keys, such as $minAge, and found none")
    fields = attrs.fields_dict(SamConfig)
    matrices = {name for name, field in fields.items() if field.metadata.get("dimensions") == 2}
    return {
        name: rows if name in matrices else [[word for row in rows for word in row]]
        for name, rows in sections.items()
    }


def _refuse_unsupported(settings: Mapping[str, Any]) -> None:
    for name, value in settings.items():
        lacking = ""
        if name in _REFUSED:
            lacking = _REFUSED[name] * bool(np.nan_to_num(_numbers(name, value)).any())
        elif name == "keyVarLogP":
            lacking = "spawning components" * bool((_numbers(name, value) >= 0).any())
        elif name == "obsLikelihoodFlag":
            lacking = "any likelihood but LN" * bool(set(_as_words(value) or ()) - {"LN"})
        elif name == "corFlag" and np.size(value) > 1:
            lacking = "several catch fleets"
        elif name not in _IDLE and name not in attrs.fields_dict(SamConfig):
            raise FlpyError(unknown("key", name, attrs.fields_dict(SamConfig)))
        if lacking:
            raise FlpyError(f"{name} asks for {lacking}, which is not supported")


def as_config(config: SamConfig | Mapping[str, Any] | str | os.PathLike[str] | None) -> SamConfig:
    """A configuration from itself, its keys, or its file."""
    if isinstance(config, str | os.PathLike):
        return SamConfig.read(config)
    if config is None or isinstance(config, Mapping):
        return SamConfig().replace(**(config or {}))
    if not isinstance(config, SamConfig):
        raise FlpyError(
            f"config must be a SamConfig, a dict or a path, not {type(config).__name__}"
        )
    return config
