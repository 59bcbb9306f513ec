"""Random numbers that belong to the iteration."""

import hashlib
from collections.abc import Callable
from typing import Any

import attrs
import numpy as np
from numpy.random.bit_generator import ISeedSequence
from numpy.typing import NDArray

from flpy.checks.errors import FlpyError

#: Iterations that share one generator. Changing this changes every seeded result.
_STREAM = 250
GENERATOR = "numpy PCG64, one stream for each source and 250 iterations"


class _Hashed(ISeedSequence):
    """Seeds a generator with the hash of a name: well mixed, and quicker than a SeedSequence."""

    def __init__(self, name: str) -> None:
        self._bytes = hashlib.sha256(name.encode()).digest()

    def generate_state(self, n_words: int, dtype: Any = np.uint32) -> NDArray[Any]:
        return np.frombuffer(self._bytes, np.dtype(dtype).newbyteorder("<"), n_words).astype(dtype)


@attrs.frozen
class Draws:
    """The random numbers of some iterations, counted from 0.

    What iteration i draws depends on the seed, on i and on the name of the source alone: not on
    the other iterations, nor on what was drawn before. Name a source by all that tells it apart,
    as in `draws.normal("recruitment", "hake", 2030)`.

    Parameters
    ----------
    seed : int
        The seed of the run.
    iterations : range
        The iterations, counted from 0.

    Examples
    --------
    >>> import flpy
    >>> draws = flpy.Draws(1, range(100))
    >>> later = flpy.Draws(1, range(50, 100))
    >>> bool(later.normal("survey", 2030)[0] == draws.normal("survey", 2030)[50])
    True
    """

    seed: int = attrs.field()
    iterations: range

    @seed.validator
    def _check_seed(self, _: object, seed: object) -> None:
        if not isinstance(seed, int | np.integer) or not 0 <= seed < 2**63:
            raise FlpyError(f"the seed must be a whole number from 0 to 2^63 - 1, not {seed!r}")

    def normal(self, *source: object, shape: tuple[int, ...] = ()) -> NDArray[np.float64]:
        """Standard normal draws, as [iter, *shape].

        Parameters
        ----------
        *source : object
            What tells this noise from any other, such as its kind, the stock and the year.
        shape : tuple of int, optional
            The shape of each iteration's draws.

        Returns
        -------
        ndarray
            One row for each iteration.

        Examples
        --------
        >>> import flpy
        >>> draws = flpy.Draws(1, range(100))
        >>> draws.normal("survey", "hake", 2030, shape=(4,)).shape
        (100, 4)
        """
        return self._draw(np.random.Generator.standard_normal, source, shape)

    def uniform(self, *source: object, shape: tuple[int, ...] = ()) -> NDArray[np.float64]:
        """Draws from 0 up to but not including 1, as [iter, *shape].

        Parameters
        ----------
        *source : object
            What tells this noise from any other, such as its kind, the stock and the year.
        shape : tuple of int, optional
            The shape of each iteration's draws.

        Returns
        -------
        ndarray
            One row for each iteration.

        Examples
        --------
        >>> import flpy
        >>> draws = flpy.Draws(1, range(100))
        >>> draws.uniform("survey", "hake", 2030, shape=(4,)).shape
        (100, 4)
        """
        return self._draw(np.random.Generator.random, source, shape)

    def _draw(
        self, method: Callable[..., object], source: tuple[object, ...], shape: tuple[int, ...]
    ) -> NDArray[np.float64]:
        start, stop = self.iterations.start, self.iterations.stop
        origin = start - start % _STREAM
        drawn = np.empty((stop - origin, *shape))
        for first in range(origin, stop, _STREAM):
            name = repr([str(part) for part in (self.seed, first, *source)])
            generator = np.random.Generator(np.random.PCG64(_Hashed(name)))  # type: ignore[arg-type]
            method(generator, out=drawn[first - origin : first - origin + _STREAM])
        return drawn[start - origin :]
