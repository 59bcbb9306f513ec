"""Length at age, and from numbers at age to numbers at length."""

import inspect
from collections.abc import Callable, Iterable
from math import ceil

import numpy as np
import pandas as pd

from flpy.checks.errors import FlpyError, unknown
from flpy.checks.memory import check_size
from flpy.checks.plausibility import AMOUNT, CV, SHARE
from flpy.checks.validators import check_number
from flpy.core.arrays.labels import as_labels
from flpy.core.arrays.quant import FLQuant
from flpy.equations import growth
from flpy.text import listed, span

_CURVES: dict[str, Callable[..., np.ndarray]] = {
    "vonbert": growth.von_bertalanffy,
    "gompertz": growth.gompertz,
    "richards": growth.richards,
}
_MAY_BE_NEGATIVE = ("t0", "b")


def length_at_age(
    ages: Iterable[int], model: str = "vonbert", *, time: float = 0.0, **params: float
) -> FLQuant:
    """Compute the mean length at each age from a growth curve, in FLCore's forms.

    Parameters
    ----------
    ages : sequence of int
        The ages [years].
    model : {"vonbert", "gompertz", "richards"}
        The curve: linf (1 - exp(-k (age - t0))), which is zero before t0; linf exp(-a k^age); or
        linf / (1 + exp(b - k age))^m.
    time : float
        When in the year the fish are measured [0 to 1].
    **params : float
        The curve's parameters by name. `linf` is the length that fish approach [such as cm].

    Returns
    -------
    FLQuant
        Length at age [as `linf`].

    References
    ----------
    von Bertalanffy (1938), Human Biology 10: 181-213.

    Examples
    --------
    >>> import flpy
    >>> flpy.length_at_age([1, 2, 3], linf=60, k=0.3, t0=-0.5).values.ravel().round(1).tolist()
    [21.7, 31.7, 39.0]
    """
    if model not in _CURVES:
        raise FlpyError(unknown("growth curve", model, _CURVES))
    _, *names = inspect.signature(curve := _CURVES[model]).parameters
    if set(params) != set(names):
        raise FlpyError(f"{model} takes {listed(names)}, not {listed(params) or 'nothing'}")
    for name, value in params.items():
        least = -np.inf if name in _MAY_BE_NEGATIVE else 0
        check_number(name, value, least=least, strict=True)
    check_number("time", time, SHARE)
    labels = as_labels(ages)
    AMOUNT.check("ages", labels)
    return FLQuant(curve(np.array(labels, dtype=float) + time, **params), age=labels)


def length_key(
    lengths: FLQuant, *, longest: float, cv: float = 0.1, sd: float | None = None, step: float = 1
) -> pd.DataFrame:
    """Make an inverse age-length key: the share of the fish of each age in each length class.

    Length at an age is normal. As in FLCore's `invALK`, a class takes the density at its own
    length, the first takes all that are shorter than `step`, and the last all that are longer than
    itself.

    Parameters
    ----------
    lengths : FLQuant
        The mean length at each age, as from `length_at_age` [such as cm].
    longest : float
        The last class [as `lengths`]. FLCore takes 1.2 linf.
    cv : float
        The CV of length at age [share].
    sd : float, optional
        One standard deviation for all ages, in place of the CV [as `lengths`].
    step : float
        The width of a class [as `lengths`].

    Returns
    -------
    pandas.DataFrame
        A row for each age, which adds up to 1, and a column for each length.

    Examples
    --------
    >>> import flpy
    >>> lengths = flpy.length_at_age([1, 2, 3], linf=60, k=0.3, t0=-0.5)
    >>> flpy.length_key(lengths, longest=72).idxmax(axis=1).tolist()
    [22, 32, 39]
    """
    from scipy.stats import norm

    check_number("cv", cv, CV, strict=True)
    check_number("step", step, strict=True)
    check_number("longest", longest, least=2 * step)
    if sd is not None:
        check_number("sd", sd, strict=True)
    mean = lengths.values.reshape(lengths.shape[0], -1)
    if mean.shape[1] > 1 or not (mean >= 0).all():
        raise FlpyError("lengths must hold one length for each age, and none may be missing")
    check_size((len(mean), ceil(longest / step)), "the key")
    classes = step * np.arange(int(ceil(longest) / step + 1e-9) + 1)
    spread = np.maximum(cv * mean if sd is None else sd, 1e-9 * step)
    shares = step * norm.pdf(classes, mean, spread)
    shares[:, :1], shares[:, -1:] = norm.cdf(step, mean, spread), norm.sf(classes[-1], mean, spread)
    return pd.DataFrame(
        shares / shares.sum(axis=1, keepdims=True),
        pd.Index(lengths.ages, name="age"),
        pd.Index(classes.round(9), name="len"),
    )


def numbers_at_length(
    n: FLQuant, key: pd.DataFrame, *, sample: int | None = None, seed: int = 0
) -> FLQuant:
    """Turn numbers at age into numbers at length, or into a sample of lengths.

    Parameters
    ----------
    n : FLQuant
        Numbers at age, such as `stock.catch_n`.
    key : pandas.DataFrame
        The share of each age (a row) in each length class (a column), as from `length_key`.
    sample : int, optional
        Measure this many fish at random in each year and iteration, as FLCore's `lenSamples` does.
        By default the expected numbers are given.
    seed : int
        The seed of the sample. An iteration's sample is the same however many there are.

    Returns
    -------
    FLQuant
        Numbers by `len` [as `n`, or fish measured].

    Examples
    --------
    >>> import flpy
    >>> key = flpy.length_key(flpy.length_at_age([1, 2], linf=60, k=0.3, t0=-0.5), longest=72)
    >>> n = flpy.FLQuant([1000, 500], age=[1, 2], year=2020)
    >>> float(flpy.numbers_at_length(n, key, sample=300).sum())
    300.0
    """
    AMOUNT.check("n", n)
    SHARE.check("key", key)
    if absent := [age for age in n.ages.tolist() if age not in key.index]:
        raise FlpyError(f"the key has no row for age {span(absent)}")
    shares = key.loc[n.ages].to_numpy(dtype=float)
    if not np.allclose(shares.sum(axis=1), 1, atol=1e-3):
        raise FlpyError(
            "each row of the key must add up to 1, as it shares out the fish of one age"
        )
    check_size((shares.shape[1], *n.shape[1:]), "the numbers at length")
    values, units = np.tensordot(shares.T, n.values, 1), n.units
    if sample is not None:
        check_number("sample", sample, least=1, whole=True)
        check_number("seed", seed, whole=True)
        values, units = _sampled(values, sample, seed), ""
    return FLQuant.wrap(
        values, (as_labels(key.columns), *list(n.labels.values())[1:]), "len", units
    )


def _sampled(expected: np.ndarray, size: int, seed: int) -> np.ndarray:
    """Multinomial samples along the first axis. They are missing where there are no fish."""
    by_iter = expected.T
    totals = by_iter.sum(axis=-1, keepdims=True)
    known = np.broadcast_to(totals > 0, by_iter.shape)
    shares = np.divide(by_iter, totals, out=np.zeros(by_iter.shape), where=known)
    drawn = [np.random.default_rng([seed, i]).multinomial(size, x) for i, x in enumerate(shares)]
    return np.where(known, drawn, np.nan).T
