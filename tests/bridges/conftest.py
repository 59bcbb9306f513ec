import importlib.util

import pytest

from tests.io.r.real_r import need_r


@pytest.fixture(autouse=True)
def _live_r():
    need_r()
    if importlib.util.find_spec("rpy2") is None:
        pytest.skip("rpy2 is not installed")
