"""Newton's method for a simple zero of an analytic function f, and the proof that it found one.

Let D be a ball that encloses f' over a box, and z a point of the box. If D excludes 0, f takes no
value twice there. If the ball z − f(z)/D also lies in the box, f has a zero in that ball. This is
the interval Newton test. Every failure raises `Singular`.
"""

from collections.abc import Callable

from flint import acb, arb, ctx

from pia.balls.precision import Singular

MOST_STEPS = 60
"""Newton's method takes at most this many steps, which is enough for a simple zero at any
precision. At a multiple zero it gains no more than a bit a step."""
LOST_BITS = 8
"""Rounding is taken to spoil this many of the last bits of a point."""


def refined(
    f: Callable[[acb], tuple[acb, acb]], guess: acb, steps: int = MOST_STEPS
) -> tuple[acb, acb, acb]:
    """Return the exact z at which Newton's steps from `guess` are lost in rounding, f(z) and f'(z).

    `f` returns the value and the derivative.
    """
    z, rounding = guess.mid(), arb(2) ** (LOST_BITS - ctx.prec)
    for _ in range(steps):
        value, slope = f(z)
        if slope.contains(0):
            break
        # At a real zero the imaginary part of the step keeps its digits, and never contains 0.
        step = value / slope
        if abs(step.mid()) <= step.rad() or step.contains(0) or abs(step) < abs(z) * rounding:
            return z, value, slope
        z = (z - step).mid()
        if abs(z) < abs(step) * 2.0**-30 and f(acb(0))[0].contains(0):
            z = acb(0)  # the steps would approach a zero at 0 for ever
    raise Singular


def box_about(z: acb, step: acb) -> acb:
    """Return a box for the test: it reaches three Newton steps from z, and past its rounding."""
    radius = arb(0, 3 * abs(step).upper() + abs(z).upper() * arb(2) ** (LOST_BITS - ctx.prec))
    return z + acb(radius, radius)


def proven(z: acb, value: acb, slopes: acb, box: acb) -> acb:
    """Return a ball that holds the only zero in the box, given f(z) and the enclosure D of f'."""
    zero: acb = z - value / slopes
    if not (zero.is_finite() and box.contains(zero)):
        raise Singular
    return zero
