"""The stock and the indices of an assessment at age, from any files that hold them."""

from flpy.checks.errors import DataWarning, FlpyError, warn
from flpy.core.index import FLIndices, Index
from flpy.core.stock import FLStock
from flpy.io.formats import read
from flpy.io.objects import outermost, pick
from flpy.io.text import FilePath


def read_stock_and_indices(
    stock_file: FilePath,
    indices_file: FilePath,
    object: str | None = None,
    last_year: int | None = None,
    fbar_ages: tuple[int, int] | None = None,
    plusgroup_age: int | None = None,
) -> tuple[FLStock, FLIndices]:
    stock = pick(read(stock_file), object, FLStock, source=str(stock_file)).window(end=last_year)
    if stock.catch_n.isna().all() and not stock.landings_n.isna().all():
        warn(
            f"{stock_file} has no catch_n: the catch is its landings and any discards", DataWarning
        )
        stock = stock.replace(discards_n=stock.discards_n.fillna(0)).update_catch()
    if plusgroup_age is not None:
        stock = stock.set_plus_group(plusgroup_age)
    if fbar_ages is not None:
        stock = stock.replace(fbar_range=fbar_ages)
    found = dict(outermost(read(indices_file), Index))
    if not found:
        raise FlpyError(f"{indices_file} holds no FLIndex")
    named = {index.name or path or "index": index for path, index in found.items()}
    return stock, FLIndices(named if len(named) == len(found) else found)
