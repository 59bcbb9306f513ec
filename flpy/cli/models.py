"""What `flpy assess` needs of SPiCT and XSA, and `flpy advise spict`."""

import tomllib
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any, NamedTuple

import click

from flpy.checks.errors import FlpyError
from flpy.cli.advise import _method, _pairs
from flpy.cli.common.table_options import _HELP

if TYPE_CHECKING:
    import pandas as pd


class CommandModel(NamedTuple):
    """What the command needs of an assessment model."""

    #: The names of the files that it takes, in order, for each way to give them.
    inputs: list[tuple[str, ...]]
    #: Its own options, by the keyword under which `fit` gets each if it is given.
    options: dict[str, Callable[[Any], Any]]
    #: Takes the files and those options.
    fit: Callable[..., Any]
    #: What --csv prints of a fit.
    table: Callable[[Any], "pd.DataFrame"]
    #: What is printed otherwise.
    text: Callable[[Any], str] = repr


CONFIG = click.option(
    "--config",
    type=click.Path(exists=True, dir_okay=False),
    help="SAM's configuration file, by default the folder's model.cfg. For SPiCT and XSA, a TOML "
    "file of settings.",
)
OBJECT = click.option("--object", help="Which fit or stock, if the file holds several.")
_SET = click.option(
    "--set",
    "settings",
    metavar="NAME=VALUE",
    multiple=True,
    help="A setting of SPiCT or XSA, as in fixed.n=2, 'priors.logr=[-0.7, 0.3]' or fse=1.5.",
)


def _settings(config: str | None, pairs: Iterable[str]) -> dict[str, Any]:
    """The settings of a TOML file, with those of --set in their place."""
    from flpy.io.text import decode, read_bytes

    try:
        found = tomllib.loads(decode(read_bytes(config), config)) if config else {}
    except tomllib.TOMLDecodeError as error:
        raise FlpyError(f"{config} is not TOML, with lines such as fse = 1.5: {error}") from None
    for pair in pairs:
        name, equals, text = (part.strip() for part in pair.partition("="))
        if not (name and equals and text):
            raise click.BadParameter(f"{pair!r} is not of the form NAME=VALUE", param_hint="--set")
        *outer, key = name.split(".")
        table = found
        for part in outer:
            if not isinstance(table.get(part), dict):
                table[part] = {}
            table = table[part]
        table[key] = _value(text)
    return found


def _value(text: str) -> Any:
    """A TOML value, R's TRUE or FALSE, numbers with commas between, or else the text itself."""
    for form in (text, text.lower(), f"0{text}", f"[{text}]" * ("," in text)):
        try:
            return tomllib.loads(f"value = {form}")["value"]
        except tomllib.TOMLDecodeError:
            continue
    return None if text.lower() == "none" else text


def _fit_xsa(
    stock_file: str,
    indices_file: str,
    config: str | None = None,
    settings: Iterable[str] = (),
    **stock: Any,
) -> Any:
    from flpy.assessment.xsa.model import from_controls
    from flpy.io.tuning_data import read_stock_and_indices

    controls: dict[str, Any] = {}
    for name, value in _settings(config, settings).items():  # TOML takes shk.yrs for a table.
        inner = value.items() if isinstance(value, dict) else [("", value)]
        controls |= {f"{name}_{key}".rstrip("_"): each for key, each in inner}
    data = read_stock_and_indices(stock_file, indices_file, **stock)
    return from_controls(controls).fit(*data)


def _xsa_table(fit: Any) -> "pd.DataFrame":
    table = fit.stock.stock_n.to_frame().assign(harvest=fit.stock.harvest.to_frame()["data"])
    keys = ["age", "year", *["iter"] * (fit.stock.iters > 1)]
    table = table.rename(columns={"data": "stock_n"})[[*keys, "stock_n", "harvest"]]
    return table.sort_values(keys)


def _xsa_text(fit: Any) -> str:
    by_year = fit.summary().pivot_table("estimate", "year", "quantity", sort=False)
    return f"{fit!r}\n\n{_shown(by_year.reset_index())}"


def _shown(table: "pd.DataFrame") -> str:
    from flpy.text import amount

    return table.to_string(index=False, float_format=amount, na_rep="")


def _fit_spict(
    path: str,
    config: str | None = None,
    settings: Iterable[str] = (),
    columns: dict[str, list[str]] | None = None,
    **table: Any,
) -> Any:
    from flpy.io.tables.reading import read_table

    return _spict_of(read_table(path, **table), columns, _settings(config, settings))


def _spict_of(table: "pd.DataFrame", columns: Any, settings: dict[str, Any]) -> Any:
    from flpy.assessment.spict.data import from_table
    from flpy.assessment.spict.model import from_settings

    return from_settings(settings).fit(*from_table(table, columns, None))


_TABLE_OPTIONS = {
    name: click.option(f"--{name}", metavar=metavar, help=f"SPiCT: {text[0].lower()}{text[1:]}")
    for name, (metavar, text) in _HELP.items()
}
_COLUMN = click.option(
    "--column",
    "columns",
    metavar="ROLE=NAME",
    multiple=True,
    callback=lambda *given: _pairs(*given) or None,
    help="SPiCT: name the year, the catch or an index, as in index=IBTS.",
)
#: What may be done to a STOCK file as it is read.
STOCK_OPTIONS = {
    "object": OBJECT,
    "last_year": click.option(
        "--last-year", type=int, help="Of a STOCK: leave out the years after this."
    ),
    "fbar_ages": click.option(
        "--fbar-ages", type=int, nargs=2, help="Of a STOCK: the first and last age of Fbar."
    ),
    "plusgroup_age": click.option(
        "--plusgroup-age", type=int, help="Of a STOCK: join this age and the older ones."
    ),
}

SPICT = CommandModel(
    [("TABLE",)],
    {"config": CONFIG, "settings": _SET, "columns": _COLUMN, **_TABLE_OPTIONS},
    _fit_spict,
    lambda fit: fit.estimates(),
    lambda fit: f"{fit!r}\n\n{_shown(fit.estimates())}",
)
XSA = CommandModel(
    [("STOCK", "INDICES")],
    {"config": CONFIG, "settings": _SET, **STOCK_OPTIONS},
    _fit_xsa,
    _xsa_table,
    _xsa_text,
)


@_method
@click.option("--config", type=click.Path(exists=True, dir_okay=False), help="Settings, in TOML.")
@_SET
@click.option("--intermediate-catch", type=float, help="The catch of each year before the advice.")
@click.option("--fractile", default=0.35, show_default=True, help="Of the predicted catch.")
@click.option("--trigger", default=0.5, show_default=True, help="F is cut below this B/Bmsy.")
@click.option("--limit", default=0.3, show_default=True, help="F is zero below this B/Bmsy.")
@click.option("--b-fractile", default=0.5, show_default=True, help="Of B/Bmsy.")
@click.option("--f-fractile", default=0.5, show_default=True, help="Of Fmsy/F.")
def spict(
    data: Any, read: Any, columns: Any, config: str | None, settings: Iterable[str], **rule: Any
) -> Any:
    """ICES's advice from a SPiCT fit to catch and indices: the hockey stick's 35th percentile."""
    from flpy.advice.limited.spict import worked_advice

    return worked_advice(_spict_of(data, columns, _settings(config, settings)), **rule)
