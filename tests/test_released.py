"""What each release offered still stands. `data/released-*.json` are their own accounts of it."""

import inspect
import json
import shlex
from decimal import Decimal
from pathlib import Path

import pytest

import pia
from pia.cli.app import app

RELEASES = sorted((Path(__file__).parent / "data").glob("released-*.json"))
ESTIMATES = "error", "true_error", "reflection_error", "reason", "backend", "seconds"


def released(part):
    return [
        pytest.param(name, offered, id=f"{path.stem}-{name}")
        for path in RELEASES
        for name, offered in json.loads(path.read_text("utf-8"))[part].items()
    ]


@pytest.mark.parametrize(("name", "parameters"), released("signatures"))
def test_functions(name, parameters):
    now = inspect.signature(getattr(pia, name)).parameters
    for place, (keyword, kind, default) in enumerate(parameters):
        assert now[keyword].kind.name == kind
        assert kind == "KEYWORD_ONLY" or list(now)[place] == keyword
        # The number of threads changes no result.
        assert keyword == "threads" or repr(now[keyword].default) == default
    added = now.keys() - {keyword for keyword, _, _ in parameters}
    assert all(now[keyword].default is not inspect.Parameter.empty for keyword in added)


@pytest.mark.parametrize(("name", "members"), released("members"))
def test_classes(name, members):
    assert name in pia.__all__
    now = getattr(pia, name)
    assert set(members) <= {*dir(now), *getattr(now, "__dataclass_fields__", ())}


@pytest.mark.parametrize(("command", "flags"), released("flags"))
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
    elif isinstance(then, str) and now != then:
        assert abs(Decimal(now) - Decimal(then)) <= Decimal("1e-12") * (scale or abs(Decimal(then)))
    else:
        assert now == then


def largest(cell):
    return max(map(largest, cell)) if isinstance(cell, list) else abs(Decimal(cell))


@pytest.mark.parametrize(("line", "document"), released("documents"))
def test_keys_columns_and_values(cli, line, document):
    same(cli(*shlex.split(line), "--format", "json").json, document, 0)
