"""What it takes to run a SAM assessment again, from any place that holds it."""

from pathlib import Path
from typing import Any

from flpy.assessment.sam.config import SamConfig
from flpy.assessment.sam.stocks import Inputs
from flpy.checks.errors import FlpyError
from flpy.core.index import FLIndices
from flpy.core.stock import FLStock
from flpy.io.objects import parts, pick
from flpy.io.r.codec.container import is_r_file
from flpy.io.r.files import read_r
from flpy.io.r.reading import MALFORMED
from flpy.io.sam.fits import find_fits, is_sam_fit
from flpy.io.sam.flsam import config_of, is_flsam
from flpy.io.sam.folder import read_folder
from flpy.io.sam.stockassessment import inputs_of
from flpy.io.text import FilePath
from flpy.text import listed


def read_sam_inputs(
    path: FilePath, object: str | None = None, *, config: FilePath | None = None
) -> Inputs:
    """Read the data and settings of a SAM assessment, to fit it with `flpy.sam(*inputs)`.

    Parameters
    ----------
    path : str or Path
        A folder of SAM's files (`cn.dat`, `survey.dat` and the rest, with `model.cfg` and
        `weights.csv` if it has them). Or an R file with a fit of stockassessment. Or one with a fit
        or control of FLSAM, beside its FLStock and FLIndices.
    object : str, optional
        Which fit of an R file to read, if it holds several, such as "RETRO/1".
    config : str or Path, optional
        A configuration file to use instead of the assessment's own. The weights stay. It may be
        an R file with a fit or control of FLSAM, if `path` holds only the stock and indices.

    Returns
    -------
    stock : FLStock
        The catches and biology.
    indices : FLIndices
        The indices, in SAM's order.
    config : SamConfig
        The configuration, with the observations' weights.

    Examples
    --------
    >>> import flpy
    >>> stock, indices = flpy.example_assessment()
    >>> flpy.write_sam_folder(stock, "cod", indices)  # It warns of what the files cannot hold.
    >>> stock, indices, config = flpy.read_sam_inputs("cod")
    >>> fit = flpy.sam(stock, indices, config)
    """
    if Path(path).is_dir():
        return read_folder(Path(path), config)
    if Path(path).is_file() and not is_r_file(path):
        raise FlpyError(
            f"{path} is neither a folder of SAM's files nor an R file. If it is a stock, give its "
            "indices too: flpy assess STOCK INDICES"
        )
    contents = read_r(path)
    settings = read_r(config) if config and is_r_file(config) else contents
    try:
        stock, indices, own = _from_r(contents, settings, object)
    except FlpyError as error:
        raise FlpyError(f"cannot refit {path}: {error}") from error
    except MALFORMED as error:
        raise FlpyError(f"cannot refit {path}: it is incomplete or damaged ({error!r})") from error
    if config and settings is contents:
        own = SamConfig.read(config).replace(weights=own.weights, catch_years=own.catch_years)
    return stock, indices, own


def _from_r(contents: Any, settings: Any, wanted: str | None) -> Inputs:
    found = dict(find_fits(pick(settings, wanted), lambda x: is_sam_fit(x) or is_flsam(x)))
    # A workspace may hold a fit beside its control, or beside lists of its peels.
    fits = {k: x for k, x in found.items() if getattr(x, "r_class", "") != "FLSAM.control"} or found
    fits = {name: x for name, x in fits.items() if "/" not in name} or fits
    if len(fits) != 1:
        choices = f"several. Choose one with --object: {listed(fits, 'or')}" if fits else "none"
        raise FlpyError(f"it should hold one fit of SAM or FLSAM, and holds {choices}")
    name, fit = fits.popitem()
    if is_sam_fit(fit):
        return inputs_of(fit)
    stem = (wanted or name).rpartition(".")[0]
    stock, indices = _beside(contents, FLStock, stem), _beside(contents, FLIndices, f"{stem}.tun")
    return stock, indices, config_of(fit, indices)


def _beside(contents: Any, kind: type, usual_name: str) -> Any:
    """The data of an FLSAM fit, which does not hold them itself."""
    found = {name: x for name, x in parts(contents).items() if isinstance(x, kind)}
    if len(found) != 1 and usual_name not in found:
        raise FlpyError(
            f"FLSAM's fit needs one {kind.__name__} beside it, and the file has {len(found)}. "
            "Name a file with the stock and indices, and give the fit's file as the config"
        )
    return found[usual_name] if usual_name in found else found.popitem()[1]
