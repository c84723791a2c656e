"""This module decides which extremum of the potential V(x) the series is taken about.

The decision is numerical, so parameters that have no value are given trial values.
"""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass

import sympy as sp
from flint import acb

from pia.algebra.numbers import Numbers
from pia.balls import zeros
from pia.balls.precision import Singular, working
from pia.errors import InputError
from pia.problem.equation import Equation
from pia.problem.extremum.potential import Potential, potentials
from pia.problem.request import NO_TORTOISE
from pia.recurrences.extremum import spacing_squared

Point = Mapping[sp.Symbol, sp.Expr]

BITS = 512
"""This is the working precision. A curvature that it cannot tell from zero is taken to be zero."""
TRIALS = (sp.Integer(2), sp.Rational(1, 3))
"""Parameters without a value are tried near each of these in turn. The first suits an angular
momentum l, and the second a coupling constant."""
MOST_LISTED = 6
"""The message that asks the user to choose an extremum lists at most this many."""


@dataclass(frozen=True)
class Place:
    """This describes the chosen extremum numerically."""

    potential: Potential
    values: Point
    """These are the values of all the parameters, whether given or tried."""
    position: complex
    """This is the x at which V' = 0."""
    height: complex
    """This is the value of V at the extremum, which is the term E_0 of the series."""
    is_barrier: bool
    sign: int = 1
    """This is −1 if the levels of a well run downward, as for R = V − E, and otherwise 1."""
    assumed: str = ""
    """This text reports the trial values, as in "g near 2". It is empty if there are none."""


def locate(equation: Equation, energy: sp.Symbol, near: Point) -> Place:
    """Return the only extremum of the potential, or the one nearest to near[x].

    If R = 0 has two roots for the energy, the upper is taken, or else the one whose extremal value
    is nearest to near[energy], if that is given.
    """
    x, branches = equation.x, potentials(equation, energy)
    if equation.tortoise == 0:
        raise InputError(NO_TORTOISE)
    symbols = sp.Tuple(equation.R, equation.aux, equation.tortoise).free_symbols - {x, energy}
    free = sorted(symbols - near.keys(), key=str)
    places, refusals = [], []
    for size in TRIALS if free else TRIALS[:1]:
        # The trial values differ slightly, so that no difference of two parameters vanishes.
        trial = {s: size * (1 + sp.Rational(1, 23 + 6 * k)) for k, s in enumerate(free)}
        values = {s: near[s] for s in symbols & near.keys()} | trial
        assumed = f"{', '.join(map(str, free))} near {size}" if free else ""
        for potential in branches if energy in near else branches[:1]:
            try:
                places.append(_place(potential, values, near.get(x), assumed))
            except InputError as refusal:
                refusals.append(refusal)
        if places:
            return min(places, key=lambda p: abs(p.height - complex(near.get(energy, 0))))
    advice = f" (with {', '.join(map(str, free))} near {TRIALS[0]}; --near takes other values)"
    raise InputError(f"{refusals[0]}{advice * bool(free)}")


def written(z: complex, digits: int = 6) -> str:
    """Return a complex number as text in the syntax of the input, without a zero imaginary part."""
    return f"{z.real:.{digits}g}" + f"{z.imag:+.{digits}g}*I" * bool(z.imag)


def _place(potential: Potential, values: Point, near: sp.Expr | None, assumed: str) -> Place:
    """Return the extremum of one potential at these values, and refuse one that is degenerate."""
    x = potential.equation.x
    guess = _guess(potential, values, None if near is None else complex(near))
    with working(BITS):
        try:
            position = potential.stationary(guess, values)
            E0, R, _ = potential.expansion_at(position, values, 1)
            Numbers().invert(spacing_squared(Numbers(), R))
        except Singular:
            raise InputError(
                f"the extremum at {x} = {written(guess)} is degenerate, or R is not analytic "
                "there, so it is no oscillator and has no such series; use pia levels"
            ) from None
        is_barrier = bool(spacing_squared(Numbers(), R).real < 0)
        sign = -1 if R[1][0].real < 0 and not is_barrier else 1
        there = complex(*(0 if p.contains(0) else float(p) for p in (position.real, position.imag)))
        return Place(potential, values, there, complex(E0), is_barrier, sign, assumed)


def _most_real(potential: Potential, values: Point, points: Iterable[float]) -> list[complex]:
    """Return the points at which R is regular and V is real, or failing that, just R regular."""
    heights: dict[complex, acb] = {}
    for z in points:
        with suppress(Singular), working(zeros.SEARCH_BITS):
            heights[z] = potential.expansion_at(acb(z), values, 0)[0]
    return [z for z, V in heights.items() if V.imag.contains(0)] or list(heights)


def _guess(potential: Potential, values: Point, near: complex | None) -> complex:
    """Return the approximate position of the only extremum, or of the one nearest to `near`.

    It is sought between two neighbouring zeros or poles of the tortoise function F: those about
    `near`, or without it the last pair between which F > 0.
    """
    equation, x = potential.equation, potential.equation.x
    centre = None if near is None else near.real
    a, b = zeros.positive_stretch(equation.tortoise, x, values, centre)
    inside = (z for z in zeros.real_zeros(potential.slope, x, values, centre or 0) if a < z < b)
    found = _most_real(potential, values, inside)
    if near is not None and (near.imag or not found):
        with suppress(Singular), working(BITS):
            zero = complex(potential.stationary(near, values))
            found += [zero] * (a < zero.real < b)
    if not found:
        where = f" for {a:.6g} < {x} < {b:.6g}" if equation.tortoise.has(x) else ""
        raise InputError(
            f"no extremum of the potential is found{where}; if it has one that is narrow, far off "
            f"or complex, give --near {x}=..."
        )
    if near is not None:
        found.sort(key=lambda z: abs(z - near))
        found = [z for z in found if abs(z - near) == abs(found[0] - near)]
    if len(found := list(dict.fromkeys(found))) > 1:
        listed = sorted(sorted(found, key=abs)[:MOST_LISTED], key=lambda z: z.real)
        raise InputError(
            f"the potential has several extrema, at {x} = {', '.join(map(written, listed))}"
            f"{', ...' * (len(found) > MOST_LISTED)}; choose one with --near {x}=..."
        )
    return found[0]
