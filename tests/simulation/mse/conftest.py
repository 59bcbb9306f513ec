import pytest

import flpy


@pytest.fixture(scope="session")
def fit():
    return flpy.sam(*flpy.example_assessment())


@pytest.fixture(scope="session")
def points():
    return flpy.ReferencePoints(fmsy=0.4, btrigger=120_000, blim=90_000)
