"""SAM's parameters: their order, names, starts and bounds."""

import numpy as np

from flpy.assessment.sam.defaults import Keys

#: Each group of parameters, in SAM's order, with SAM's start.
STARTS = {
    "logFpar": -5.0,
    "logQpow": 0.0,
    "logSdLogFsta": -0.7,
    "logSdLogN": -0.35,
    "logSdLogObs": -0.35,
    "transfIRARdist": 0.05,
    "sigmaObsParUS": 0.0,
    "rec_pars": 0.0,
    "itrans_rho": 0.5,
    "logScale": 0.0,
    "predVarObs": 0.0,
    "logXtraSd": 0.0,
}
#: These may rightly run off without end: an sd to zero, or a correlation to zero or one.
_WITH_LIMIT = [name for name in STARTS if name not in ("logFpar", "logScale", "sigmaObsParUS")]


class Parameters:
    """Where each group lies in the vector of parameters."""

    def __init__(self, keys: Keys, fleet_ages: np.ndarray) -> None:
        """`fleet_ages` [fleet, age] marks the ages that each fleet has."""
        ages = fleet_ages.sum(1)[keys["obsCorStruct"] == "US"]
        curve = int(keys["stockRecruitmentModelCode"])
        numbered = {
            "logFpar": keys["keyLogFpar"],
            "logQpow": keys["keyQpow"],
            "logSdLogFsta": keys["keyVarF"],
            "logSdLogN": keys["keyVarLogN"],
            "logSdLogObs": keys["keyVarObs"],
            "transfIRARdist": keys["keyCorObs"],
            "logScale": keys["keyParScaledYA"][: keys["noScaledYears"]],
            "predVarObs": keys["predVarObsLink"],
            "logXtraSd": keys["keyXtraSd"].reshape(-1, 4)[:, 3],
        }
        counts = {name: int(key.max(initial=-1)) + 1 for name, key in numbered.items()} | {
            "sigmaObsParUS": int((ages * (ages - 1) // 2).sum()),
            "rec_pars": [0, 2, 2, len(set(keys["constRecBreaks"])) + 1][curve],
            "itrans_rho": int(keys["corFlag"] > 0),
        }
        self.group = np.repeat(list(STARTS), [counts[name] for name in STARTS])
        self.names = tuple(f"{name}_{i}" for name in STARTS for i in range(counts[name]))
        self.start = np.array([STARTS[name] for name in self.group])
        self.bound = np.where(self.group == "sigmaObsParUS", 10, np.inf)
        # Nearer to 1 than 1e-5, a correlation's rounding errors swamp the gradient.
        self.bound[self.group == "itrans_rho"] = 6
        self.is_log_sd = np.char.startswith(self.group, "logSd")
        self.has_limit = np.isin(self.group, _WITH_LIMIT)
        self._first = dict(zip(STARTS, np.cumsum([0, *map(counts.get, STARTS)]), strict=False))

    def __call__(self, group: str, key: np.ndarray | int) -> np.ndarray:
        """The places of these members of a group. A negative key gives -1."""
        return np.where(np.asarray(key) < 0, -1, self._first[group] + key)

    @np.errstate(over="ignore")
    def natural(self, theta: np.ndarray) -> np.ndarray:
        """The parameters on their own scales. All but the correlations' are searched as logs."""
        values = np.where(self.group == "sigmaObsParUS", theta, np.exp(theta))
        return np.where(self.group == "itrans_rho", np.tanh(theta), values)
