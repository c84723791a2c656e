"""This module warns where an eigenvalue or a unit eigenvector in the formulas jumps along x.

Formulas hold principal square roots. These are the continuation of the roots at the reference
point, except in two cases. A complex radicand may cross the negative axis, where the root changes
its sign. Or a real one may touch zero, where the root is like |x|. In an eigenvalue, either makes
two eigenvalues change places. In the length of an eigenvector, it reverses the unit vector. No
formula can always avoid that: the root of (1 + cos x)/2 is not cos(x/2) for all x.

So the real axis is sampled, and each interval on which a root or a unit vector turns far is halved,
until the turn either spreads out or proves to be a jump. This is a search, and not a proof.
"""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from itertools import pairwise
from typing import Any, NamedTuple

import sympy as sp
from flint import acb

from pia.balls.precision import FIRST_LOOK, Singular, working
from pia.balls.series import coefficient
from pia.balls.taylor import Taylor
from pia.errors import InputError, warn
from pia.field.field import Field
from pia.problem.block import Eigenspace
from pia.problem.eigenvector import LowestOrder
from pia.symbolic.formula import Formula

INTERVALS = 17
"""The range is first cut into this many intervals. Two jumps on one of them cancel, and may be
missed."""
HALVINGS = 30
"""A turn that is left on an interval after this many halvings, to 1e-9 of its length, is a jump."""
ALIGNED = 0.9
"""Two values point the same way if the cosine of their angle is above this, and opposite ways if it
is below the negative of this."""
MOST_SAMPLES = 600
"""The search ends after this many samples, which bounds its time if a vector turns many times."""
OFF_CENTRE = 0.4871
"""Intervals are cut at this share of their length, so as to miss round numbers, where formulas tend
to be 0/0."""

SWAPPED = (
    "a square root in the formulas changes its branch at {x} = {place}, and beyond that they "
    "belong to another eigenvalue; if the root is complex, --near {x}={place} moves its cut away"
)
REVERSED = (
    "the unit eigenvector in the formulas jumps to its negative at {x} = {place}; beyond that, "
    "change the sign of each vector to continue the solution"
)


class Watched(NamedTuple):
    """This is a vector that should vary smoothly with x, and the warning to give if it does not."""

    value: Callable[[Taylor], list[acb]]
    warning: str


def warn_of_jumps(
    field: Field,
    lowest: LowestOrder | Eigenspace | None,
    parameters: Mapping[sp.Symbol, Any],
    places: list[float],
    functions: Mapping[str, sp.Lambda],
) -> None:
    """Warn of the first jump that is found among these real x and that of the reference point."""
    if (start := field.near.get(field.x)) is not None and start.is_comparable:
        places = [float(start), *places]
    if lowest is None or len(set(places)) < 2:
        return
    at = Taylor(field.x, parameters, home=field, functions=functions)
    with suppress(InputError), working(FIRST_LOOK):
        for vector in _watched(field, lowest, (max(places) - min(places)) / INTERVALS):
            if found := list(_jumps(vector, at, min(places), max(places))):
                nearest = min(found, key=lambda x: abs(x - places[0]))
                warn(vector.warning.format(x=field.x, place=_short(nearest, places)))
                return


def _watched(field: Field, lowest: LowestOrder | Eigenspace, step: float) -> Iterator[Watched]:
    """Yield each square root in the eigenvalues, and then each unit eigenvector. `step` is the
    length of the first intervals."""
    if isinstance(lowest, Eigenspace):
        eigenvalues, lengths, columns = lowest.f, lowest.lengths or [], lowest.orthogonal
    else:
        eigenvalues, lengths, columns = [lowest.Q2], [lowest.scale.length], [lowest.s0]
    for root in radicals(field, *eigenvalues):
        yield Watched(partial(_with_slope, root, step), SWAPPED)
    for column, length in zip(columns, lengths, strict=True):
        if radicals(field, length):
            yield Watched(partial(_unit, column, length), REVERSED)


def radicals(field: Field, *formulas: Formula) -> list[sp.Symbol]:
    """Return the square roots in these formulas that vary with x."""
    held = set().union(*(formula.free_symbols for formula in formulas))
    return [
        symbol
        for symbol, g in field.generators.items()
        if symbol in held and g.varies and any(p.exp == sp.S.Half for p in _powers(g.definition))
    ]


def _powers(definition: sp.Expr | None) -> list[sp.Pow]:
    return [] if definition is None else [p for p in sp.Mul.make_args(definition) if p.is_Pow]


def _with_slope(root: sp.Symbol, step: float, at: Taylor) -> list[acb]:
    """Return the root and its change over one step. Where it is like |x|, only the latter jumps."""
    series = replace(at, length=2)(root)
    return [coefficient(series), coefficient(series, 1) * step]


def _unit(vector: list[Formula], length: Formula, at: Taylor) -> list[acb]:
    """Return the vector divided by its length."""
    divisor = at.value(length)
    return [at.value(component) / divisor for component in vector]


def _inner(a: list[acb], b: list[acb]) -> acb:
    return sum((u.conjugate() * v for u, v in zip(a, b, strict=True)), acb(0))


def _jumps(vector: Watched, at: Taylor, low: float, high: float) -> Iterator[float]:
    """Yield the places between `low` and `high` at which the vector jumps to its negative."""

    @cache
    def value(x: float) -> list[acb] | None:
        try:
            found = vector.value(at.moved(x))
        except Singular:
            return None
        return found if _inner(found, found).real > 0 else None

    step = (high - low) / INTERVALS
    points = [low, *(low + step * (k + OFF_CENTRE) for k in range(INTERVALS)), high]
    pending = [(a, b, 0) for a, b in pairwise(x for x in points if value(x))]
    while pending and value.cache_info().currsize < MOST_SAMPLES:
        a, b, halvings = pending.pop()
        if not (u := value(a)) or not (v := value(b)):
            continue
        cosine = (_inner(u, v) / (_inner(u, u) * _inner(v, v)).sqrt()).real
        if halvings == HALVINGS:
            yield from [a] * (cosine < -ALIGNED)
        elif not cosine > ALIGNED:
            middle = a + OFF_CENTRE * (b - a)
            pending += [(a, middle, halvings + 1), (middle, b, halvings + 1)]


def _short(x: float, places: list[float]) -> str:
    """Write x with the few digits that the search makes sure of."""
    is_zero = abs(x) < (max(places) - min(places)) / 2**HALVINGS
    return "0" if is_zero else f"{x:.6g}"
