"""Backends are found by entry point, and imported only when they are used."""

from importlib.metadata import entry_points
from typing import Any

from pia.errors import InputError

GROUP = "pia.backends"
FASTEST_FIRST = ("flint", "symengine", "sympy")
FOR_VALUES = "arb"


def installed() -> list[str]:
    return sorted(entry_points(group=GROUP).names)


def load(name: str) -> Any:
    """The class registered under `name`."""
    for entry in entry_points(group=GROUP, name=name):
        try:
            return entry.load()
        except (ImportError, AttributeError) as error:
            raise InputError(f"backend {name!r} does not load ({error}); try another") from error
    raise InputError(f"unknown backend {name!r}; choose auto, {', '.join(installed())}")


def choose(name: str, *, values: bool = False) -> tuple[str, Any]:
    """The name and class of a backend; `auto` takes the fastest that serves."""
    if name != "auto":
        return name, load(name)
    for candidate in (FOR_VALUES, *FASTEST_FIRST) if values else FASTEST_FIRST:
        try:
            return candidate, load(candidate)
        except InputError:
            continue
    raise InputError("no backend is installed; install pia with `pip install .`")
