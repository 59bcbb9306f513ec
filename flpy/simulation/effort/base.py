"""What an effort model and an exemption are."""

from collections.abc import Callable, Sequence
from typing import ClassVar, NamedTuple, TypeAlias

import attrs
import numpy as np
from numpy.typing import ArrayLike

from flpy.equations.compiled import Array
from flpy.equations.rows import total
from flpy.kernels.catch import Flags
from flpy.simulation.common.inputs import Inputs, Place
from flpy.simulation.common.models import Model, Packed, ask
from flpy.simulation.effort.state import FleetState
from flpy.simulation.fishing.fishery import MixedFishery
from flpy.simulation.model.study import Study
from flpy.simulation.packed.fleets import PackedFleets

#: Sets the effort, and perhaps the shares, of some fleets in a `MixedFishery`.
Chooser: TypeAlias = Callable[[MixedFishery, Sequence[FleetState]], None]


class Posting(NamedTuple):
    """A model's place in a study: one fleet, in some years."""

    study: Study
    fleets: PackedFleets
    name: str
    f: int
    #: Over the whole calendar, past years too: whether the model is at work.
    years: Flags

    @property
    def place(self) -> Place:
        return Place("fleets.ctrl", f"fleet {self.name}")

    @property
    def limiting_stocks(self) -> list[str]:
        limits = self.fleets.limiting[:, self.f]
        return [name for name, x in zip(self.study.stocks, limits, strict=True) if x]


class EffortModel(Model):
    """Gives a fleet's effort by métier, from its quotas, the stocks and the prices."""

    __slots__ = ()
    #: Whether it looks at the quotas of the limiting stocks, and whether those must have a TAC.
    _follows_quotas: ClassVar = True
    _needs_tacs: ClassVar = True
    _within_capacity: ClassVar = True

    def _pack(self, posting: Posting, inputs: Inputs) -> Packed:
        """Check and read the settings. The model finds them again as `FleetState.inputs`."""
        return {}

    def __call__(self, fleet: FleetState) -> Array:
        """The effort, as [iter, métier]."""
        raise NotImplementedError

    @classmethod
    def _chooser(cls, models: Sequence["EffortModel"], packed: Sequence[Packed]) -> Chooser:
        """How all the fleets with this kind of model choose. A compiled form replaces this."""

        def choose(fishery: MixedFishery, fleets: Sequence[FleetState]) -> None:
            for model, fleet in zip(models, fleets, strict=True):
                by_metier = _ask_effort(model, fleet)
                fishery.effort[fleet._f] = effort = total(by_metier)
                shares = by_metier / np.maximum(effort, 1e-300)[:, None]
                fishery.set_shares(fleet._f, np.where(effort[:, None] > 0, shares, fleet.shares))

        return choose


@attrs.frozen
class UsersEffort(EffortModel):
    """A user's function as an effort model."""

    function: Callable[[FleetState], ArrayLike]
    _needs_tacs: ClassVar = False

    @property
    def thread_safe(self) -> bool:
        return getattr(self.function, "thread_safe", False)

    def __call__(self, fleet: FleetState) -> Array:
        return _ask_effort(self.function, fleet)


def _ask_effort(model: Callable[[FleetState], ArrayLike], fleet: FleetState) -> Array:
    return ask(model, fleet, "effort by iteration and métier", len(fleet.metiers))


class Exemption(Model):
    """Lets a fleet go beyond its quotas, by changing its entries in the `QuotaAccount`s."""

    __slots__ = ()

    def _pack(self, posting: Posting, inputs: Inputs) -> Packed:
        """Check and read the settings."""
        return {}

    def _start(self, fishery: MixedFishery, fleet: FleetState) -> None:
        """Before the first year: `borrow` what the fleet already owes."""

    def _before(self, fishery: MixedFishery, fleet: FleetState) -> None:
        """Before the fleet chooses its effort: `extend` its aim and what it is `allowed`."""

    def _trade(self, fishery: MixedFishery, fleet: FleetState) -> bool:
        """Once it has chosen: change its aims again, and say whether it is to choose anew."""
        return False

    def _after(self, fishery: MixedFishery, fleet: FleetState) -> None:
        """After that, and before it fishes: `borrow` from next year."""

    def _last(self, fishery: MixedFishery, fleet: FleetState) -> None:
        """After all exemptions have reckoned with its catch: `retain` less."""
