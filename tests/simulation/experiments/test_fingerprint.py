import functools
import pickle
import threading

import numpy as np
import pandas as pd
import pytest

from flpy.simulation.experiments.fingerprint import fingerprint
from tests.simulation import toy


def defined(source):
    """`rule`, as a script or a notebook would define it."""
    names = {"__name__": "notebook", "np": np, "pd": pd, "functools": functools}
    exec(source, names)
    return names["rule"]


def test_equal_studies_agree_however_they_were_made():
    study = toy.random_study(1)
    copies = (study, toy.random_study(1), pickle.loads(pickle.dumps(study)))
    assert len(set(map(fingerprint, copies))) == 1
    assert fingerprint(study) != fingerprint(study.with_stocks("cod", tac=1.0))


@pytest.mark.parametrize(
    "source",
    [
        "def rule(x): return VALUE",
        "def rule(x, f=VALUE): return f",
        "F = VALUE\ndef rule(x): return [F for _ in x]",
        "def helper(): return VALUE\ndef rule(x): return rule(helper())",
        "rule = (lambda f: lambda x: f)(np.array([VALUE]))",
        "rule = functools.partial(max, VALUE)",
        "table = pd.DataFrame({'f': [VALUE]})\ndef rule(x): return table",
        "class Rule:\n def __call__(self, x): return VALUE\nrule = Rule()",
        "class Rule:\n f = VALUE\nrule = Rule()",
        "class Rule:\n _f = VALUE\nrule = Rule()",
        "class Rule: pass\nrule = Rule()\nrule.f = {VALUE, 'a'}",
    ],
)
def test_a_users_rule_counts_by_what_it_does(source):
    one, again, other = (defined(source.replace("VALUE", x)) for x in ("0.2", "0.2", "0.3"))
    assert fingerprint(one) == fingerprint(again) != fingerprint(other)


def test_what_cannot_be_pickled_counts_by_its_class():
    assert fingerprint([threading.Lock()]) == fingerprint([threading.Lock()]) != fingerprint([])
