"""What flpy leaves out of FLBEIA on purpose, and one short list of all that a study asks for."""

import re
from collections.abc import Collection, Sequence

from flpy.text import listed, plural

_WHY = {
    "SSFB": "it crashes in FLBEIA",
    "MaxProfitSeq SMFB_lo": "FLBEIA no longer has it",
    "ghlHCR": "FLBEIA's version cuts the TAC while all its indices rise",
    "aneHCRE": "it rewrites the TAC of a year that has been fished",
    "aneHCRs aneHCR_JD cbbmInd": "it was written for Biscay anchovy alone",
    "aneRec_pil pilRec_ane ssb.get": "it was written for Biscay anchovy and sardine alone",
    "redfishRecModel": "it was written for one stock of redfish",
    "ASPG_DDW ddwAgeCa DDW": "its density-dependent weights were written for one stock",
    "mlogit.flbeia Markov.flbeia ddwAgeLFD": "it holds a model that was fitted in R",
    "spict2flbeia": "it only calls R's SPiCT",
    "sca2flbeia": "it only calls R's a4a",
}
_REASONS = {name: why for names, why in _WHY.items() for name in names.split()}

#: By FLBEIA's setting: flpy's own way.
_WAYS = {
    "HCR.model": "Import the study with fixedAdvice, and give it one of flpy's rules, or your own "
    "in Python or R, with Study.with_rule",
    "stkObs.model indObs.model": "Import the study without it, and add flpy's SurveyIndex, "
    "CatchAtAge or your own Observation as the observe step",
    "assess.model": "Import the study with NoAssessment, and give flpy's Sam or Spict, or "
    "flpy.bridges.RAssessment, as the estimate step",
    "effort.model effshare.model": "A Python function of a FleetState can be the fleet's "
    "effort_rule",
    "growth.model DDW": "A Python function of a StockState can be the stock's growth",
    "process.model": "Give the series as input, with fixedCovar",
    "price.model": "flpy's own are ElasticPrice, DynamicPrice and PriceByAge",
    "catch.model QS.groups": "Study.pools lets stocks share one TAC",
    "q2zero": "Set catch.q to 0 where the fleet has no quota",
    "TAC.OS.model": "flpy's NoisyImplementation gives a random overshoot",
    "taxes": "Set it to FALSE to run without them",
}
_INSTEAD = {key: way for keys, way in _WAYS.items() for key in keys.split()}
_LACKED = re.compile(r"(.*?): (flpy does not have ('.*?').*)", re.DOTALL)


def lacked(name: str, key: str, known: Collection[str] = ()) -> str:
    """Why the model or the setting `name` is refused, and what to do. `key` is its place."""
    text = f"flpy does not have {name!r}"
    if name in _REASONS:
        text += f", as {_REASONS[name]}"
    parts = (text, f"It has {', '.join(known)}" if known else "", _INSTEAD.get(key))
    return ". ".join(filter(None, parts))


def lacked_first(problems: Sequence[str]) -> list[str]:
    """The problems, led by one line for each thing that flpy lacks, however often it is used.

    A message shows few lines, so with many such things, the first line names them all.
    """
    places: dict[str, list[str]] = {}
    names: dict[str, None] = {}
    others = []
    for problem in dict.fromkeys(problems):
        if found := _LACKED.fullmatch(problem):
            places.setdefault(found[2], []).append(found[1])
            names[found[3]] = None
        else:
            others.append(problem)
    lines = [f"flpy does not have {listed(names, most=len(names))}"] if len(places) > 5 else []
    for text, (first, *more) in places.items():
        also = f" and {plural(len(more), 'other place')}" if more else ""
        lines.append(f"{first}{also}: {text}")
    return lines + others
