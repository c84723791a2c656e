"""What release 012c006 offered still stands. `data/released.json` is that release's own account."""

import inspect
import json
import shlex
from decimal import Decimal
from pathlib import Path

import pytest

import pia
from pia.cli.app import app

RELEASED = json.loads((Path(__file__).parent / "data" / "released.json").read_text("utf-8"))
ESTIMATES = "error", "true_error", "reason", "backend", "seconds"


@pytest.mark.parametrize(("name", "parameters"), RELEASED["signatures"].items())
def test_functions(name, parameters):
    now = inspect.signature(getattr(pia, name)).parameters
    for place, (keyword, kind, default) in enumerate(parameters):
        assert now[keyword].kind.name == kind
        assert kind == "KEYWORD_ONLY" or list(now)[place] == keyword
        # The number of threads changes no result.
        assert keyword == "threads" or repr(now[keyword].default) == default
    added = now.keys() - {keyword for keyword, _, _ in parameters}
    assert all(now[keyword].default is not inspect.Parameter.empty for keyword in added)


@pytest.mark.parametrize(("name", "members"), RELEASED["members"].items())
def test_classes(name, members):
    assert name in pia.__all__
    assert set(members) <= set(dir(getattr(pia, name)))


@pytest.mark.parametrize(("command", "flags"), RELEASED["flags"].items())
def test_flags(command, flags):
    assert set(flags) <= {flag for option in app.commands[command].params for flag in option.opts}


def same(now, then, scale):
    if isinstance(then, dict):
        assert list(now)[: len(then)] == list(then)
        numbers = [v for k, v in then.items() if k in ("u", "du")]
        for key in then:
            assert type(now[key]) is type(then[key])
            if key not in ESTIMATES:
                same(now[key], then[key], largest(then[key]) if numbers else 0)
    elif isinstance(then, list):
        for pair in zip(now, then, strict=True):
            same(*pair, scale)
    elif isinstance(then, str):
        assert abs(Decimal(now) - Decimal(then)) <= Decimal("1e-12") * (scale or abs(Decimal(then)))
    else:
        assert now == then


def largest(cell):
    return max(map(largest, cell)) if isinstance(cell, list) else abs(Decimal(cell))


@pytest.mark.parametrize(("line", "document"), RELEASED["documents"].items())
def test_keys_columns_and_values_at_a_fixed_order(cli, line, document):
    same(cli(*shlex.split(line), "--format", "json").json, document, 0)
