"""This module reads --scan, which repeats a command for several values of one parameter."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import islice

import sympy as sp

from pia.api.options import real, symbol
from pia.errors import InputError

MOST_POINTS = 100_000
"""A scan may have at most this many values."""
SHAPE = "write NAME=FROM:TO:COUNT, as in E=0:10:21"
"""Error messages give this advice on the syntax of a scan."""


@dataclass(frozen=True)
class Scan:
    """A scan is a parameter and the exact real values that it runs through."""

    symbol: sp.Symbol
    values: tuple[sp.Expr, ...]

    @classmethod
    def read(cls, source: object) -> Scan:
        """Return the scan given as text, like "g=0:1:11", or as a mapping of a name to values."""
        if isinstance(source, str):
            name, _, span = source.partition("=")
            values = _evenly(span.split(":"))
        elif isinstance(source, Mapping) and len(source) == 1:
            ((name, given),) = source.items()
            if isinstance(given, str) or not isinstance(given, Iterable):
                raise InputError("scan maps a name to a list of values, as in {'g': [0, 1, 2]}")
            values = [real(value, "--scan") for value in islice(given, MOST_POINTS + 1)]
        else:
            raise InputError(f"--scan takes one parameter; {SHAPE}")
        if not 0 < len(values) <= MOST_POINTS:
            raise InputError(f"--scan takes from 1 to {MOST_POINTS} values")
        return cls(symbol(name, "--scan"), tuple(values))


def _evenly(parts: list[str]) -> list[sp.Expr]:
    """Return COUNT evenly spaced exact values, both ends included, from [FROM, TO, COUNT]."""
    if len(parts) != 3:
        raise InputError(f"--scan is not understood; {SHAPE}")
    first, last, count = (real(part, "--scan") for part in parts)
    if not (count.is_Integer and 1 + (first != last) <= count <= MOST_POINTS):
        raise InputError(f"the COUNT of --scan must be a whole number from 2 to {MOST_POINTS}")
    return [first + (last - first) * sp.Rational(k, max(1, count - 1)) for k in range(count)]
