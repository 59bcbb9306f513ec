import re

import pytest

import flpy


def test_a_result_that_r_cannot_hold_names_the_parts_that_it_can(tmp_path):
    points = flpy.ReferencePoints(fmsy=0.4, blim=90_000, btrigger=126_000)
    results = [
        (flpy.xsa(*flpy.example_assessment(), maxit=200), ".stock or .summary()"),
        (points, ".given()"),
        (flpy.catch_options(flpy.example_stocks()["hake"], points), ".table"),
    ]
    for result, parts in results:
        with pytest.raises(flpy.FlpyError, match=re.escape(f"Write its {parts} instead")):
            flpy.write({"x": result}, tmp_path / "x.RData")
        for name in re.findall(r"\.(\w+)", parts):
            part = getattr(result, name)
            flpy.write({"x": part() if callable(part) else part}, tmp_path / "x.RData")
