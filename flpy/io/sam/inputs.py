"""What it takes to run a SAM assessment again, from any place that holds it."""

from pathlib import Path

from flpy.assessment.sam.stocks import Inputs
from flpy.io.sam.folder import read_folder
from flpy.io.text import FilePath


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
        A configuration file to use instead of the assessment's own. The weights stay.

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
    >>> flpy.write_sam_folder(stock, "cod", indices)
    >>> stock, indices, config = flpy.read_sam_inputs("cod")
    >>> fit = flpy.sam(stock, indices, config)
    """
    return read_folder(Path(path), config)
