"""This module tests a program against proven values of its formulas, before it is exported.

Every way to every result is run in doubles at a few points, and compared with ball arithmetic.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from copy import copy
from dataclasses import dataclass, replace
from random import Random
from typing import Any, cast

import numpy as np
import sympy as sp
from flint import acb

from pia.balls.precision import Singular, working
from pia.balls.taylor import Taylor
from pia.doubles.arrays import formula_values, table_values
from pia.doubles.program import Program, shortest, terms
from pia.doubles.runtime.values import NEGLIGIBLE
from pia.errors import ComputationError, PiaError
from pia.field.field import Field
from pia.symbolic.formula import Formula

POINTS, CANDIDATES = 3, 12
"""The trial wants this many points, and looks at up to that many to find them."""
MOST_TERMS, MOST_INTEGRAND_TERMS = 20000, 300
"""Formulas and integrands are tried up to these numbers of terms in all. Proven values of more
would take over a second."""
BITS, QUADRATURE_BITS = 1024, 128
MISMATCH = 1e-9
"""A value is wrong if its relative error exceeds this. It is ten times the promised 1e-10, to allow
for the rounding of those arguments that are values of functions."""


@dataclass(frozen=True)
class Trial:
    """This is the outcome of a trial: the number of points, and the names of the results that were
    tried and that were not. As text, it is a remark for the head of the exported file."""

    points: int
    tried: Sequence[str]
    untried: Sequence[str]
    error: float
    """This is the largest relative error that was seen."""

    def __str__(self) -> str:
        if not self.tried:
            return "This code could not be tried against proven values; compare it with pia's --at."
        text = (
            f"Before it was written, this code was tried against proven values at {self.points} "
            f"point{'s' * (self.points > 1)}: the largest relative error was {self.error:.0e}."
        )
        return text + f" Not tried: {', '.join(self.untried)}." * bool(self.untried)


@np.errstate(all="ignore")
def try_out(program: Program, formulas: Mapping[str, Sequence[Formula]]) -> Trial:
    """Run every way to every result. Raise an error if one gives a wrong number."""
    formulas = {name: formulas[name] for name in shortest(program.field, formulas, MOST_TERMS)}
    ways, errors, points = {n: list(program.ways(n)) for n in formulas}, dict[str, float](), 0
    candidates = _candidates(program.field)
    while points < POINTS and (batch := _proven(program, formulas, candidates, POINTS - points)):
        arguments = [
            np.array(column) for column in zip(*(given for given, _ in batch), strict=True)
        ]
        short = formula_values(program, arguments)
        nodes = [way for some in ways.values() for way in some]
        long = table_values(program, nodes, arguments) if nodes else {}
        seen = np.zeros(len(batch), bool)
        for name in formulas:
            right = np.array([values.get(name, np.nan) for _, values in batch])
            for found in [short.get(name, np.nan), *(long[way] for way in ways[name])]:
                error = np.where(abs(found - right) < NEGLIGIBLE, 0, abs(found / right - 1))
                if np.any(error > MISMATCH):
                    raise ComputationError(
                        f"the code for {name} fails its trial against proven values, so it is not "
                        "written; use --at, and please report this problem"
                    )
                if not np.isnan(error).all():
                    errors[name] = max(errors.get(name, 0), np.nanmax(error))
                    seen |= ~np.isnan(error) & bool(ways[name])
        points += int(seen.sum()) if nodes else len(batch)
    untried = [name for name in program.results if name not in errors]
    return Trial(points, list(errors) * bool(points), untried, max(errors.values(), default=0))


def _candidates(field: Field) -> Iterator[dict[sp.Symbol, sp.Expr]]:
    """Yield real points: close to the reference point or the anchor, and arbitrary where those
    leave a value free. Each is a double."""
    random = Random(0)
    for k in range(CANDIDATES):
        scale = sp.Rational([4, 16, -4, 1][k // POINTS], 4)
        point = {s: sp.Rational(random.randint(400, 1900), 1024) for s in field.inputs}
        point[field.x] *= scale
        point |= {s: sp.re(value) for s, value in field.near.items() if s in point}
        if field.x in field.near or field.anchor is not None:
            home = (
                point[field.x] if field.x in field.near else sp.re(sp.S(field.anchor).subs(point))
            )
            step = sp.Rational(random.randint(400, 1900), 65536) * (-1) ** k * abs(scale)
            point[field.x] = home + step * min(1, abs(home) or 1)
        yield {symbol: sp.Rational(float(value)) for symbol, value in point.items()}


def _proven(
    program: Program,
    formulas: Mapping[str, Sequence[Formula]],
    candidates: Iterator[dict[sp.Symbol, sp.Expr]],
    wanted: int,
) -> list[tuple[list[complex], dict[str, complex]]]:
    """Return the arguments, and the values that can be proven, at the next few regular points."""
    field, found = copy(program.field), []
    field.near = {}  # so that roots are numbered at the point itself
    for point in candidates:
        with suppress(Singular, PiaError), working(BITS):
            there = Taylor(field.x, point, home=field, generic=True)
            integrals = _integrals(there, program.integrals)
            there = replace(there, point=point | integrals)
            given = [(complex(there.value(a.meaning)), a.is_complex) for a in program.arguments]
            if any(z.imag and not is_complex for z, is_complex in given):
                continue
            values = {
                name: complex(value)
                for name, parts in formulas.items()
                if integrals or not program.integrates(name)
                if (value := sum(map(there.value, parts), acb(0))).rel_accuracy_bits() > 60
            }
            found.append(([z if is_complex else z.real for z, is_complex in given], values))
        if len(found) == wanted:
            break
    return found


def _integrals(there: Taylor, integrands: Mapping[sp.Symbol, Formula]) -> dict[sp.Symbol, Any]:
    """Return the integrals from the anchor, or none if they would take long or are not found.
    A `Root` would have to be followed along the path, which takes seconds."""
    field = cast(Field, there.home)
    has_root = any(map(field.is_root, field.relations))
    if has_root or not 0 < terms(field, integrands.values()) <= MOST_INTEGRAND_TERMS:
        return {}
    path = replace(there, generic=False, spare=BITS // QUADRATURE_BITS)
    with suppress(Singular, PiaError):
        values = path.integrals(path.along_path(list(integrands.values())))
        return dict(zip(integrands, values or [], strict=False))
    return {}
