"""SAM as an assessment model."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, Self

import attrs

from flpy.assessment.protocol import BlockFit
from flpy.assessment.sam.blocks import fit_iterations
from flpy.assessment.sam.config import SamConfig, as_config
from flpy.assessment.sam.fit import SamFit, fit_sam
from flpy.checks.validators import choice, instance_of
from flpy.core.index import FLIndices
from flpy.core.stock import FLStock


@attrs.frozen
class Sam:
    """The state-space assessment model SAM, with its settings.

    Parameters
    ----------
    config : SamConfig, dict, path or None
        The configuration, its keys, or a `model.cfg`. Without one, SAM's defaults hold.
    optimum : {"sam", "lowest"}
        What to do where the objective has several minima. "sam" gives the one that SAM in R reaches
        from its own starting values, and warns if a lower one is found. "lowest" gives that one.
    earlier_fit : SamFit, optional
        In a simulation, the fit that each iteration's first refit starts from.

    Examples
    --------
    >>> import flpy
    >>> flpy.Sam({"corFlag": 0})
    Sam(config=SamConfig(corFlag=0), optimum='sam')
    """

    config: SamConfig = attrs.field(default=None, converter=as_config)
    optimum: str = choice("sam", "lowest")
    earlier_fit: SamFit | None = attrs.field(
        default=None, kw_only=True, repr=False, validator=instance_of(SamFit, type(None))
    )

    thread_safe: ClassVar = True

    def fit(self, stock: FLStock, indices: FLIndices, start: SamFit | None = None) -> SamFit:
        """Fit the model to catches and indices.

        Parameters
        ----------
        stock : FLStock
            The catches in numbers, and the biology.
        indices : FLIndices
            The surveys at age and the biomass indices, in the order of the configuration's rows.
        start : SamFit, optional
            An earlier fit to begin from, such as last year's. The nearest minimum is returned.

        Returns
        -------
        SamFit
            The fit. One that is not sound raises `ConvergenceError` instead.

        Examples
        --------
        >>> import flpy
        >>> stock, indices = flpy.example_assessment()
        >>> earlier = flpy.Sam().fit(stock.window(end=2019), indices.window(end=2019))
        >>> int(flpy.Sam().fit(stock, indices, start=earlier).stock.years[-1])
        2020
        """
        return fit_sam(stock, indices, self.config, start, lowest=self.optimum == "lowest")

    def fit_block(self, stock: FLStock, indices: FLIndices, starts: Sequence[Any]) -> BlockFit:
        """Fit many iterations quickly and without standard errors, as a simulation does.

        Each search stops when less than 1e-5 is still to be gained in the objective.

        Parameters
        ----------
        stock : FLStock
            The catches in numbers and the biology, by iteration.
        indices : FLIndices
            The indices, with the same iterations.
        starts : sequence
            For each iteration a `SamFit`, its own entry of last year's `fits`, or None.

        Returns
        -------
        BlockFit
            The fitted `stock`, and the `fits` to start from next year, with None where one failed.

        Examples
        --------
        >>> import flpy
        >>> block = flpy.Sam().fit_block(*flpy.example_assessment(), [None])
        >>> block.stock.stock_n.shape[:2]
        (8, 30)
        """
        return fit_iterations(stock, indices, self.config, starts)

    def __deepcopy__(self, _: object) -> Self:
        return self  # It never changes, and a copy of its fit would be worked out again.


def sam(
    stock: FLStock,
    indices: FLIndices,
    config: SamConfig | Mapping[str, Any] | str | os.PathLike[str] | None = None,
    *,
    start: SamFit | None = None,
    optimum: str = "sam",
) -> SamFit:
    """Assess a stock with SAM, as the R package stockassessment does.

    Numbers and F at age are random processes, which the catches and indices observe with error.

    Parameters
    ----------
    stock : FLStock
        It needs `catch_n`, `m`, `mat`, `stock_wt`, `harvest_spwn` and `m_spwn`, and `catch_wt` for
        the catch in weight. Catches that are zero, negative or NaN count as missing.
    indices : FLIndices
        The surveys at age and the biomass indices, in the order of the configuration's rows. They
        may have gaps, end early, or run past the catch.
    config : SamConfig, dict, path or None
        The configuration, its keys, or a `model.cfg`. Without one, SAM's defaults hold.
    start : SamFit, optional
        An earlier fit to begin from, such as last year's.
    optimum : {"sam", "lowest"}
        Which minimum to give if there are several: see `Sam`.

    Returns
    -------
    SamFit
        The fit. One that has not converged, or whose Hessian is not positive definite, raises
        `ConvergenceError` instead, which names the parameters at fault.

    References
    ----------
    Nielsen and Berg (2014), Fisheries Research 158: 96-101.
    Berg and Nielsen (2016), ICES Journal of Marine Science 73: 1788-1797.

    Examples
    --------
    >>> import flpy
    >>> stock, indices = flpy.example_assessment()
    >>> fit = flpy.sam(stock, indices)
    >>> bool(abs(float(fit.stock.ssb()[:, 2020] / stock.ssb()[:, 2020]) - 1) < 0.2)
    True
    """
    return Sam(as_config(config), optimum).fit(stock, indices, start)
