"""Reading SAM's configuration file."""

import pytest

from flpy import FlpyError, SamConfig

TEXT = """# Configuration saved
$minAge
# The minimium age class in the assessment
 1
$keyCorObs
#1-2 2-3
  NA  NA
   0  -1

$obsCorStruct
# Possible values are: "ID" "AR" "US"
 "ID" "AR"
$keyScaledYears

$keyParScaledYA
$constRecBreaks
 1997.5
$fracMixN
 0 0 0
$keyMatureMean
 NA NA NA
"""
EXPECTED = SamConfig(
    minAge=1,
    keyCorObs=[[-1, -1], [0, -1]],
    obsCorStruct=["ID", "AR"],
    keyScaledYears=[],
    keyParScaledYA=[],
    constRecBreaks=[1997.5],
)


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "model.cfg").write_bytes(text.encode(encoding))
        return SamConfig.read(tmp_path / "model.cfg")

    return read


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_the_file_is_read_as_editors_save_it(read, encoding, newline):
    assert read(("# Østersø\n" + TEXT).replace("\n", newline), encoding) == EXPECTED


def test_the_possible_values_beside_a_key_are_not_its_values(read):
    text = '$obsCorStruct | Possible values are: "ID" "AR" "US"\n "AR" "ID"\n'
    assert read(text) == read("$obsCorStruct\nAR ID")


def test_the_text_is_read_back(read):
    assert read(EXPECTED.to_text()) == EXPECTED


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("$corflag\n2", "unknown key 'corflag'. Did you mean 'corFlag'"),
        ("$corFlag\n3", "corFlag = 3 is not supported"),
        ("$corFlag\n2 2", "several catch fleets"),
        ("$keyLogFsta\n0 1\n2 3", "several catch fleets"),
        ("$stockRecruitmentModelCode\n61", "stockRecruitmentModelCode = 61"),
        ("$keyBiomassTreat\n-1 10", "keyBiomassTreat = 10"),
        ('$obsLikelihoodFlag\n"LN" "ALN"', "obsLikelihoodFlag"),
        ("$fracMixObs\n0 0.05", "fracMixObs"),
        ("$matureModel\n1", "matureModel"),
        ("$keyVarLogP\n0 1", "keyVarLogP"),
        ("$initState\n1", "initState"),
        ("$keyVarObs\n0 0\n1", "keyVarObs must hold numbers, in rows of one length"),
        ("$minAge\none", "minAge must hold numbers"),
        ("$minAge\n1.5", "minAge must hold whole numbers"),
        ("$minAge\n", "minAge must be one number"),
        ("$minAge\n1\n$minAge\n2", "line 3: minAge is given twice"),
        ("1\n6", "line 1: expected a key"),
        ("", "found none"),
    ],
)
def test_what_is_not_supported_is_refused_by_name(read, text, words):
    with pytest.raises(FlpyError, match=f"model.cfg: .*{words}"):
        read(text)
