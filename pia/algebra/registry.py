"""Finding backends by their entry points. A backend is imported only when it is used."""

import sys
from functools import lru_cache
from importlib.metadata import entry_points
from typing import Any

from pia.errors import InputError

GROUP = "pia.backends"
"""A package registers a backend under this group of entry points."""
FASTEST_FIRST = ("flint", "symengine", "sympy")
"""For formulas, `auto` takes the first of these backends that loads."""
FOR_VALUES = "arb"
"""For values at a point, `auto` tries this backend before the others."""

Backend = str | type
"""A backend is given by the name under which it is installed, or as a class."""


def installed() -> list[str]:
    return sorted(entry_points(group=GROUP).names)


def load(name: str) -> Any:
    """Return the class registered under `name`."""
    return _loaded(name, tuple(sys.path))


@lru_cache(maxsize=64)
def _loaded(name: str, path: tuple[str, ...]) -> Any:
    """Return the class of this name, which is looked up once for each search path of Python. The
    search takes longer than a small problem does."""
    for entry in entry_points(group=GROUP, name=name):
        try:
            return entry.load()
        except (ImportError, AttributeError) as error:
            raise InputError(f"backend {name!r} does not load ({error}); try another") from error
    raise InputError(f"unknown backend {name!r}; choose auto, {', '.join(installed())}")


def name_of(backend: Backend) -> str:
    return backend if isinstance(backend, str) else backend.__name__


def choose(backend: Backend, *, values: bool = False) -> tuple[Backend, Any]:
    """Return the name or class by which to ask for the backend again, and its class.

    The name `auto` takes the fastest backend that loads. With `values`, one that gives only values
    at a point will do.
    """
    if not isinstance(backend, str):
        return backend, _checked(backend)
    if backend != "auto":
        return backend, load(backend)
    for candidate in (FOR_VALUES, *FASTEST_FIRST) if values else FASTEST_FIRST:
        try:
            return candidate, load(candidate)
        except InputError:
            continue
    raise InputError("no backend is installed; install pia with `pip install .`")


def _checked(backend: object) -> type:
    """Return a class given as a backend, or raise `InputError` if it is no complete algebra."""
    from pia.algebra.fractions import FractionAlgebra
    from pia.algebra.protocol import Algebra

    if not isinstance(backend, type) or Algebra not in backend.__mro__:
        raise InputError(
            "backend must be a name, or a subclass of pia.FractionAlgebra, pia.SeriesAlgebra or "
            f"pia.Algebra, not {backend!r}"
        )
    missing = sorted(getattr(backend, "__abstractmethods__", ()))
    if issubclass(backend, FractionAlgebra) and not hasattr(backend, "polynomials"):
        missing.append("polynomials")
    if missing:
        raise InputError(f"backend {backend.__name__} lacks {', '.join(missing)}; define that")
    return backend
