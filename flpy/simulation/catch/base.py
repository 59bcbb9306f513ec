"""What a catch model is."""

from typing import ClassVar

from flpy.equations.compiled import Array
from flpy.kernels.catch import Flags, Gear
from flpy.simulation.common.biology import Biology, Season


class CatchModel:
    """When in the season fish are caught, and so how many the fleets meet and how many survive."""

    #: Whether what one fleet meets depends on the effort of the others.
    coupled: ClassVar = False
    #: Whether the exponents alpha and beta of an FLCatch apply.
    has_exponents: ClassVar = True
    needs_ages: ClassVar = False

    def found(self, n: Array, biology: Biology) -> Array:
        """The numbers that can be caught, from those at the season's start, as [iter, class]."""
        raise NotImplementedError

    def expose(self, gear: Gear, effort: Array, n: Array, biology: Biology, active: Flags) -> None:
        """If it is coupled: set `gear.exposed` for this effort, in the `active` iterations."""

    def survivors(self, season: Season) -> Array:
        """The numbers at the end of a season, as [iter, class]."""
        raise NotImplementedError
