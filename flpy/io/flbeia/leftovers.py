"""Settings that studies still hold, and that FLBEIA never reads."""

import difflib
from collections.abc import Collection, Mapping

from flpy.core.arrays.quant import FLQuant

_EXEMPTIONS = """LandObl LandObl_minimis LandObl_minimis_p LandObl_yearTransfer
    LandObl_yearTransfer_p LandObl_discount_yrtransfer LO_stk_grp"""
_ERRORS = """ages.error nmort.error fec.error mat.error land.wgt.error disc.wgt.error
    land.nage.error disc.nage.error stk.nage.error stk.wgt.error land.bio.error disc.bio.error
    stk.bio.error TAC.ovrsht error"""

#: FLBEIA's models, and the settings that only they read.
_READ_BY = {
    "SMFB SMFB_ES MaxProfit": f"effort.restr {_EXEMPTIONS}",
    "SMFB_ES": "effshare.model gravity.model gravity.tradition mlogit.model Markov.model",
    "MaxProfit": "effort.range efs.abs opts",
    "SSFB": "effectiveDay.perc",
    "seasonShare": "catch.dependence",
    "TAC.OS.triangCond": "TAC.OS.triangCond.params",
    "elasticPrice elasticPriceAge": """type pd.els pd.elsa pd.La0 pd.Pa0 pd.total pd.RP pd.addRP
        pd.yr""",
    "age2ageDat age2agePop age2bioDat age2bioPop bio2bioDat bio2bioPop": _ERRORS,
    "ssbInd": "sInd",
    "IcesHCR": "TACvar target",
    "annualTAC": "fwd.ctrl",
    "MultiStockHCR": "stocksInHCR",
    "MAPHCR CFPMSYHCR": "N Clo Cup",
    "annexIVHCR": "type",
    "annexIVHCR little2011HCR pidHCR pidHCRItarg IcesCat3HCR IcesCat3HCR_bsafe_hrcap": "index",
    "IcesCat3HCR IcesCat3HCR_bsafe_hrcap": """refnyrs unccap.low unccap.upp prec.buffer cref.value
        cref.year inyr.idx""",
    "IcesCat3HCR_bsafe_hrcap": "Itrigger hrmin hrmax",
}


def is_leftover(
    key: str, value: object, selected: Collection[str], lacking: Collection[str]
) -> bool:
    """Whether an entry that nobody asked for is harmless.

    It is so if it sets a model that is not among those `selected`, or if it is the list of a stock,
    fleet or métier that is gone. A list with nearly the name of one that is `lacking` is misspelt.
    """
    if isinstance(value, FLQuant) and value.quant == "fleet":  # A lost stock's seasonal shares.
        return not lacking
    readers = {x for names, keys in _READ_BY.items() if key in keys.split() for x in names.split()}
    if readers:
        return readers.isdisjoint(selected)
    misspelt = difflib.get_close_matches(key.lower(), [x.lower() for x in lacking], cutoff=0.8)
    return _names_a_model(value) and not misspelt


def _names_a_model(value: object) -> bool:
    return isinstance(value, Mapping) and any(
        str(key).endswith(".model") or _names_a_model(each) for key, each in value.items()
    )
