"""Which root a `Root` is: the one numbered at the reference point, followed along a line."""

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
    z = _followed(root, at) if at.centre is None else at.centre.value(root)
    coefficients = _about(z.mid(), root, at)
    offset = roots.enclose([c[0] for c in coefficients], acb(0))
    return roots.series(coefficients, offset, at.length) + z.mid()


def _about(z: acb, root: Root, at: Taylor) -> list[Series]:
    """The coefficients in powers of the distance from z. Near a root, nothing cancels in them."""
    here = roots.shifted(list(map(at, root.args[1:])), z)
    if at.centre is None:
        return here
    pairs = zip(here, _about(z, root, at.centre), strict=True)
    return [tightened(wide, thin, at.point[at.x]) for wide, thin in pairs]


def _followed(root: Root, at: Taylor) -> acb:
    near, x = at.home.near if at.home else {}, at.x
    with working(256):
        plain = replace(at, length=1, analytic=False)
        end = {s: plain.value(s) for s in (x, *at.point)}
        start = {**end, **{s: plain.value(near[s]) for s in near if s in end}}
        # Along the real axis the way does not matter, so it can go on from the last point.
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
