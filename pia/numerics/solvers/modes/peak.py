"""The peak of the potential of one equation: the double turning point at which R = ∂R/∂r = 0.

If R = 0 is linear or quadratic in the unknown w, the peak is a maximum of its (upper) root w(r).
Otherwise w is first held at a trial value within V = w² − R, and the peak of that V is then refined
by Newton's method.
"""

from contextlib import suppress
from dataclasses import dataclass, replace
from math import isfinite

import numpy as np
import sympy as sp
from flint import acb

from pia.algebra.numbers import Numbers
from pia.balls import newton, zeros
from pia.balls.precision import Singular, working
from pia.balls.singular import singular_parts
from pia.balls.taylor import Taylor
from pia.errors import InputError
from pia.numerics.coefficient.axis import GENERIC
from pia.numerics.coefficient.enclosure import balls, sharp_enclosure
from pia.problem.equation import Equation
from pia.problem.extremum.place import BITS, MOST_LISTED, written
from pia.problem.extremum.potential import Potential, is_solvable, potentials
from pia.recurrences.extremum import spacing_squared

TRIALS = (1, 1 / 8, 8, 1 / 64, 64)
"""The values at which w is held within V, in turn, if R = 0 cannot be solved for w."""
EQUAL = 1e-9
"""The relative difference within which two peaks are equally high. It is also the relative step at
which Newton's method for a height stops."""

BESIDE = 1e-6, 1e-12
"""R counts as bounded at a point if it does not double from the first of these relative distances
to the second."""


@dataclass(frozen=True)
class Peak:
    """A peak of the potential, and the modes that it gives to lowest order."""

    position: complex
    """The r of the peak, which is real unless R is complex."""
    height: complex
    """The value of the unknown w at which the peak is a double turning point."""
    spacing: complex
    """To lowest order, overtone n is at height + (n + ½)·spacing."""
    notes: tuple[str, ...] = ()
    """Warnings of modes that the series about this peak does not see."""


def find_peak(
    equation: Equation, w: sp.Symbol, ends: tuple[float, float], near: float | None = None
) -> Peak:
    """Return the highest peak between the two `ends`, or the one nearest to the position `near`.

    `InputError` is raised if there is none or, without `near`, if the highest two are equal.
    """
    if is_solvable(equation.R[0], w):
        return _chosen(potentials(equation, w)[0], ends, near)
    refusals = []
    for trial in TRIALS:
        try:
            return _refined(equation, w, _chosen(_frozen(equation, w, trial), ends, near))
        except InputError as refusal:
            refusals.append(refusal)
    raise refusals[0]


def _chosen(potential: Potential, ends: tuple[float, float], near: float | None) -> Peak:
    """Return the highest peak of this potential, or that nearest to `near`, with its warnings."""
    r, (a, b) = potential.equation.x, ends
    peaks, flat, negative = _stationary_points(potential, ends, near)
    instability = ""
    if negative:
        instability = f"is negative at {r} = {negative[0]:.6g}, which may bind an unstable mode"
    if not peaks and (hidden := _removable(potential.equation, ends)):
        raise InputError(
            f"the formula for R has no value at {r} = {hidden[0]:.6g}, and the potential has no "
            "peak elsewhere; no series numbers its modes, so give --guess"
        )
    if not peaks:
        remark = f"is flat or not analytic at {r} = {flat[0]:.6g}" if flat else instability
        raise InputError(
            f"the potential has no peak for {a:.6g} < {r} < {b:.6g}{', and ' * bool(remark)}"
            f"{remark}; no series numbers its modes, so give --guess"
        )
    unseen = f"the potential {instability}; the series does not see one, but --guess can find it"
    notes = (unseen,) * bool(instability)
    if near is not None:
        return replace(min(peaks, key=lambda peak: abs(peak.position - near)), notes=notes)
    highest, *others = sorted(peaks, key=lambda peak: -peak.height.real)
    listed = ", ".join(written(peak.position) for peak in peaks[:MOST_LISTED])
    if others and others[0].height.real > highest.height.real - EQUAL * abs(highest.height):
        is_bare = potential.equation.tortoise.has(r) and not (isfinite(a) or isfinite(b))
        raise InputError(
            f"{'F has no zero, so there is no horizon; ' * is_bare}"
            f"the potential has several peaks of one height ({r} = {listed}), so no series numbers "
            "its modes; give --guess"
        )
    if others:
        notes += (
            f"the potential has several peaks ({r} = {listed}); the series is about the highest, "
            "and does not see the modes between them",
        )
    return replace(highest, notes=notes)


def _stationary_points(
    potential: Potential, ends: tuple[float, float], near: float | None
) -> tuple[list[Peak], list[float], list[float]]:
    """Return the stationary points between the ends in three lists: the peaks, the positions where
    the potential is flat or not analytic, and those where it is negative (w is imaginary)."""
    A, peaks, flat, negative = Numbers(), [], [], []
    centre = next(filter(isfinite, ends), 0) if near is None else near
    for guess in zeros.real_zeros(potential.slope, potential.equation.x, {}, centre):
        if not ends[0] < guess < ends[1]:
            continue
        try:
            with working(BITS):
                position = potential.stationary(guess, {})
                height, R, _ = potential.expansion_at(position, {}, 1)
                spacing = acb(0, -1) * (-spacing_squared(A, R)).sqrt()
                A.invert(spacing)
        except Singular:
            flat.append(guess)
            continue
        if height.real.contains(0) and not height.contains(0):
            negative.append(guess)
        elif R[0][2].real > 0:
            peaks.append(Peak(complex(position), complex(height), complex(spacing)))
    return peaks, flat, negative


def _removable(equation: Equation, ends: tuple[float, float]) -> list[float]:
    """Return the points between the ends at which R is bounded though its formula is singular, as
    sin(x)/x is at 0. A peak there is not seen."""
    r, R = equation.x, equation.R[0]
    parts = [part for part in sp.ordered(singular_parts(R)) if part.free_symbols == {r}]
    points = [z for f in parts for z in zeros.real_zeros(f, r, {}) if ends[0] < z < ends[1]]
    fixed = R.xreplace(dict.fromkeys(R.free_symbols - {r}, sp.Rational(GENERIC)))
    with working(BITS):
        beside = (balls(z + (abs(z) or 1) * np.array(BESIDE)) for z in points)
        values = [sharp_enclosure(fixed, r, r)(z, None) for z in beside]
    return [z for z, (a, b) in zip(points, values, strict=True) if abs(b) < 2 * abs(a)]


def _frozen(equation: Equation, w: sp.Symbol, value: float) -> Potential:
    """Return the potential of R = w² − V, with w held at `value` within V."""
    V = (w**2 - equation.R[0]).xreplace({w: sp.Rational(value)})
    return potentials(replace(equation, R=sp.ImmutableMatrix([[w**2 - V]])), w)[0]


def _refined(equation: Equation, w: sp.Symbol, start: Peak) -> Peak:
    """Return the peak with R's full dependence on w, by Newton's method from `start`.

    It solves R = 0 for w along the curve on which ∂R/∂r = 0.
    """
    R, r = equation.R[0], equation.x
    slope, by_w = R.diff(r), R.diff(w)
    position, height = acb(start.position), acb(start.height)
    with suppress(Singular), working(zeros.SEARCH_BITS):
        for _ in range(newton.MOST_STEPS):
            position = zeros.enclosed(slope, r, {w: height}, position).mid()
            there = Taylor(r, {r: position, w: height}, 3)
            rate, curvature = there.value(by_w), there(R)[2]
            step = there.value(R) / rate
            height = (height - step).mid()
            if abs(step) < EQUAL * abs(height) and curvature.real > 0 and rate.real > 0:
                F = abs(there.value(equation.tortoise))
                spacing = acb(0, -2) * F * curvature.sqrt() / rate
                return Peak(complex(position), complex(height), complex(spacing), start.notes)
    raise InputError(f"the peak of the potential is lost as it moves with {w}; give --guess")
