"""The choice of the branch of a `Root`, a root of a polynomial whose coefficients depend on x.

The roots are numbered at the reference point (`--near`). The one with the given number is then
continued analytically along a straight line, to the point where its value is wanted.
"""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from flint import acb, arb

from pia.balls import roots
from pia.balls.precision import working
from pia.balls.series import Series, tightened
from pia.symbolic.functions import Root

if TYPE_CHECKING:
    from pia.balls.taylor import Taylor


def series_of(root: Root, at: Taylor) -> Series:
    """Return the Taylor series of the root at the point of `at`."""
    z = _followed(root, at) if at.centre is None else at.centre.value(root)
    coefficients = _about(z.mid(), root, at)
    offset = roots.enclose([c[0] for c in coefficients], acb(0))
    return roots.series(coefficients, offset, at.length) + z.mid()


def _about(z: acb, root: Root, at: Taylor) -> list[Series]:
    """Return the coefficients of the root's polynomial in powers of the distance from z.

    Each is a series in x, and the leading 1 is left out. If z is near a root, nothing cancels when
    the polynomial is evaluated in this form.
    """
    here = roots.shifted(list(map(at, root.args[1:])), z)
    if at.centre is None:
        return here
    pairs = zip(here, _about(z, root, at.centre), strict=True)
    return [tightened(wide, thin, at.point[at.x]) for wide, thin in pairs]


def _followed(root: Root, at: Taylor) -> acb:
    """Return the value of the root at the point of `at`, continued from the reference point."""
    near, x = at.home.near if at.home else {}, at.x
    with working(256):
        plain = replace(at, length=1, analytic=False)
        end = {s: plain.value(s) for s in (x, *at.point)}
        start = {**end, **{s: plain.value(near[s]) for s in near if s in end}}
        # Along the real axis the result does not depend on the route, so the continuation can
        # resume from the last point at which the root was found.
        real = start[x].imag.is_zero() and end[x].imag.is_zero()
        if real and root in at.trail:
            last, value = at.trail[root]
            start = {**end, x: last}
        else:
            there = replace(plain, point=start)
            value = roots.ordered(list(map(there.value, root.args[1:])))[int(root.args[0]) - 1]
        moving = {s: end[s].mid() - a.mid() for s, a in start.items() if not a.overlaps(end[s])}

        def enclosure(t: arb, guess: acb) -> acb:
            point = {**start, **{s: start[s] + step * t for s, step in moving.items()}}
            there = replace(plain, point=point)
            if moving.keys() == {x} and not t.is_exact():
                there = there.on_path(point[x], 1, analytic=True)
            with working(length=there.length):
                coefficients = _about(guess.mid(), root, there)
            return guess.mid() + roots.enclose([c[0] for c in coefficients], acb(0))

        value = roots.follow(enclosure, value) if moving else value
        if real:
            at.trail[root] = end[x], value
        return value
