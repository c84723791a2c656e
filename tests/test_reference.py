"""Command lines with their right values, computed from the paper's sums in ball arithmetic."""

import json
from decimal import Decimal
from pathlib import Path

import pytest

CASES = json.loads((Path(__file__).parent / "data" / "values.json").read_text())
TOO_SLOW_FOR_PYTHON = {"X, minus, wronskian", "X, plus, wronskian"}


@pytest.mark.parametrize("backend", ["flint", "arb", "symengine", "sympy"])
@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_values(cli, case, backend):
    arguments, expected = case["args"], case["values"]
    if backend in ("symengine", "sympy") and case["name"] in TOO_SLOW_FOR_PYTHON:
        arguments = [*arguments, "--mmax", 2]
        expected = {k: v for k, v in expected.items() if k.partition("_")[0][-1] != "3"}
    found = cli(*arguments, "--digits", 30, "--backend", backend, "--format", "json").json
    assert found["backend"] == backend
    for name, parts in expected.items():
        for right, given in zip(map(Decimal, parts), found["values"][name], strict=True):
            assert abs(Decimal(given) - right) <= abs(right) * Decimal("1e-28"), name
