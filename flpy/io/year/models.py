"""What a year's plan needs of each assessment model."""

from collections.abc import Callable
from typing import Any, NamedTuple

import attrs

from flpy.checks.errors import FlpyError
from flpy.io.tuning_data import read_stock_and_indices
from flpy.io.year import keys
from flpy.io.year.keys import Keys

#: The keys of [data] that name a file or a folder.
PATHS = ("sam", "config", "stock", "indices", "table")


class PlanModel(NamedTuple):
    #: The keys of [data] and of [forecast].
    data: Keys
    forecast: Keys
    #: From the settings of [model] to the model, which is thereby checked.
    build: Callable[[dict[str, Any]], Any]
    #: From that model and [data] to the model to fit, and the two arguments of its `fit`.
    read: Callable[[Any, dict[str, Any]], tuple[Any, Any, Any]]


def _require(data: dict[str, Any], model: str, *ways: set[str]) -> None:
    if data.keys() & set().union(*ways) not in ways:
        wanted = ", or else ".join(" and ".join(sorted(way, reverse=True)) for way in ways)
        raise FlpyError(f"for {model}, [data] needs {wanted}")


def _stock(data: dict[str, Any]) -> tuple[Any, Any]:
    stock, indices = read_stock_and_indices(
        data["stock"], data["indices"], data.get("object"), data.get("last_year")
    )
    if len(ages := data.get("fbar_ages", [0, 0])) != 2:
        raise FlpyError(f"data.fbar_ages must be the first and the last age, not {ages}")
    return stock.replace(fbar_range=data.get("fbar_ages", stock.fbar_range)), indices


def _build_sam(settings: dict[str, Any]) -> Any:
    from flpy.assessment.sam.model import Sam

    known = {"optimum": keys.word("sam", "lowest"), "type": keys.text, "peels": keys.amount}
    return Sam(**keys.checked("model", settings, known))  # The last two are only for the message.


def _read_sam(model: Any, data: dict[str, Any]) -> tuple[Any, Any, Any]:
    from flpy.assessment.sam.config import SamConfig
    from flpy.io.sam.inputs import read_sam_inputs

    _require(data, "SAM", {"sam"}, {"stock", "indices"})
    if "sam" not in data:
        config = SamConfig.read(data["config"]) if "config" in data else SamConfig()
        return attrs.evolve(model, config=config), *_stock(data)
    for key in sorted(data.keys() & {"last_year", "fbar_ages"}):
        raise FlpyError(f"data.{key} goes with data.stock: SAM's own files settle it")
    stock, indices, config = read_sam_inputs(
        data["sam"], data.get("object"), config=data.get("config")
    )
    return attrs.evolve(model, config=config), stock, indices


def _build_xsa(settings: dict[str, Any]) -> Any:
    from flpy.assessment.xsa.model import from_controls

    return from_controls(settings)


def _read_xsa(model: Any, data: dict[str, Any]) -> tuple[Any, Any, Any]:
    _require(data, "XSA", {"stock", "indices"})
    return model, *_stock(data)


def _build_spict(settings: dict[str, Any]) -> Any:
    from flpy.assessment.spict.model import from_settings

    return from_settings(settings)


def _read_spict(model: Any, data: dict[str, Any]) -> tuple[Any, Any, Any]:
    from flpy.assessment.spict.data import from_table
    from flpy.io.tables.reading import read_table

    _require(data, "SPiCT", {"table"})
    options = {key: data[key] for key in _TABLE if key in data}
    return model, *from_table(read_table(data["table"], **options), data.get("columns"), None)


_AGE = keys.number(least=0, whole=True)
_STOCK: Keys = {
    **dict.fromkeys(("stock", "indices", "object"), keys.text),
    "last_year": keys.year,
    "fbar_ages": keys.several(_AGE),
}
_TABLE = ("sheet", "decimal", "encoding", "delimiter")
_COLUMNS = keys.table(dict.fromkeys(("year", "catch", "index"), keys.several(keys.text)))

MODELS = {
    "sam": PlanModel(
        {"sam": keys.text, "config": keys.text, **_STOCK}, keys.SAM_FORECAST, _build_sam, _read_sam
    ),
    "xsa": PlanModel(_STOCK, keys.FORECAST, _build_xsa, _read_xsa),
    "spict": PlanModel(
        {**dict.fromkeys(("table", *_TABLE), keys.text), "columns": _COLUMNS},
        keys.SPICT_FORECAST,
        _build_spict,
        _read_spict,
    ),
}
