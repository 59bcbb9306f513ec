"""The papers' tables. Each is a CSV file in this folder, named <paper> or <paper>_<table>.

They hold only numbers that the papers printed.
"""

from importlib import resources

import pandas as pd

from flpy.checks.errors import FlpyError, unknown

CITATIONS = {
    "blitar": (
        "Harlyan, Nabilah, Setyohadi, Rahman and Pattarapongpan (2022). Harvest control rules of "
        "multispecies scads (Decapterus spp.) fishery in Blitar waters, East Java. Jurnal Ilmiah "
        "Perikanan dan Kelautan 14(1): 38-47. doi:10.20473/jipk.v14i1.30688"
    ),
    "brondong": (
        "Harlyan, Lianingrum, Setyohadi, Tumulyadi and Muntaha. Harvest control rules of demersal "
        "fisheries in Brondong water, Lamongan, East Java."
    ),
    "feedback": (
        "Harlyan, Wu, Kinashi, Kaewnern and Matsuishi (2019). Validation of a feedback harvest "
        "control rule in data-limited conditions for managing multispecies fisheries. Canadian "
        "Journal of Fisheries and Aquatic Sciences 76(10): 1885-1893. doi:10.1139/cjfas-2018-0318"
    ),
    "multistock": (
        "Garcia, Dolder, Iriondo, Moore, Prellezo and Urtizberea (2020). A multi-stock harvest "
        'control rule based on "pretty good yield" ranges to support mixed-fisheries management. '
        "ICES Journal of Marine Science 77."
    ),
    "cusum": (
        "Pazhayamadom, Kelly, Rogan and Codling. Self-starting cumulative sum harvest control "
        "rule (SS-CUSUM-HCR) for status-quo management of data limited fisheries."
    ),
}


def citation(paper: str) -> str:
    """The source of a paper's tables."""
    if paper not in CITATIONS:
        raise FlpyError(unknown("paper", paper, CITATIONS))
    return CITATIONS[paper]


def paper_table(name: str) -> pd.DataFrame:
    """Get a table that one of flpy's papers published.

    Parameters
    ----------
    name : str
        The table. "blitar" and "brondong" are those fisheries' catch [t] and effort [trips] in
        2011-2020. An unknown name gets the list of all.

    Returns
    -------
    pandas.DataFrame
        The table, with its source in `attrs["citation"]`.

    Examples
    --------
    >>> import flpy
    >>> len(flpy.paper_table("blitar"))
    10
    """
    files = {
        file.name.removesuffix(".csv"): file
        for file in resources.files("flpy.papers").iterdir()
        if file.name.endswith(".csv")
    }
    if name not in files:
        raise FlpyError(unknown("table", name, sorted(files)))
    with files[name].open(encoding="utf-8") as text:
        table = pd.read_csv(text)
    table.attrs["citation"] = citation(name.partition("_")[0])
    return table
