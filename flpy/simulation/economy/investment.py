"""What a capital model is, and what it sees."""

from flpy.equations.compiled import Array
from flpy.simulation.common.inputs import Inputs, Place
from flpy.simulation.common.models import Model, ModelState, Packed


class Accounts(ModelState):
    """One fleet's year, summed over seasons, as [iter]."""

    capacity: Array
    effort: Array
    revenue: Array
    variable_costs: Array
    #: With the cost of capital, and without salaries.
    fixed_costs: Array


class CapitalModel(Model):
    """Sets next year's capacity from this year's accounts."""

    __slots__ = ()

    def _pack(self, place: Place, inputs: Inputs) -> Packed:
        """Check and read the settings."""
        return {}

    def __call__(self, accounts: Accounts) -> Array:
        """Next year's capacity over this year's, as [iter]."""
        raise NotImplementedError

    def _vessels(self, accounts: Accounts, capacity: Array) -> Array:
        """The number of vessels that have a season's capacity."""
        raise NotImplementedError
