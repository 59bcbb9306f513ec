"""The names and colours that plots and the report share."""

import math

#: Okabe and Ito's colours for colour-blind readers, with grey for their faint yellow.
COLOURS = ("#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9", "#222222", "#8C8C8C")

#: The edges of the outer and inner ribbon, about the median.
QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95)

#: The reference points that belong on each quantity's axis.
POINTS = {"ssb": ("blim", "bpa", "btrigger"), "fbar": ("fmsy", "fpa", "flim")}

_NAMES = {
    "ssb": "SSB",
    "tsb": "Total biomass",
    "f": "F",
    "f_fmsy": "F / Fmsy",
    "b_bmsy": "B / Bmsy",
    "rec": "Recruits",
    "tac": "TAC",
    "cpue": "CPUE",
    "msy": "MSY",
    "inputs": "Checksum of inputs",
    "advice_fbar": "Advised Fbar",
}
_UNITS = {"NA": "", "1000": "thousands", **dict.fromkeys("fmz", "per year"), "hr": "harvest rate"}


def display_name(name: str) -> str:
    """A variable or a reference point as it is printed, such as SSB or Btrigger."""
    return _NAMES.get(name, name.replace("_", " ").capitalize())


def with_units(name: str, units: str) -> str:
    """A name with its units in brackets, if they are known."""
    shown = _UNITS.get(units, units)
    if not name:
        return "tonnes" if shown == "t" else shown
    return f"{name} ({shown})" if shown else name


def four_figures(value: float, missing: str = "n/a") -> str:
    """A number as reports show it."""
    return f"{float(f'{value:.4g}'):,.12g}" if math.isfinite(value) else missing
