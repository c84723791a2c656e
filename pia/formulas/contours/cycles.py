"""Integrals of f/Q that end at turning points (zeros of Q²), where they are defined by contours.

Q changes sign on going round a simple turning point. The integral from such a point to x is half of
the integral that starts at x on the other sheet of Q, goes round the point and comes back.

The contour round two turning points is a small loop about each, joined by the straight line, which
it runs along once on each sheet. So it encloses nothing but what the two loops enclose.
"""

from dataclasses import dataclass

from flint import acb, arb

from pia.balls.precision import Singular, working
from pia.errors import InputError
from pia.formulas.contours.path import Integrand, place
from pia.formulas.contours.turning import clearance, nearest

SEARCH_BITS = 256
"""The contour is laid out once, at this precision in bits, which does not limit a value's
digits."""
GRID_BITS = 60
"""Turning points are rounded to a grid of about 2^−GRID_BITS times the distance between them, which
keeps mirror images in the real axis exact."""


@dataclass(frozen=True)
class Loop:
    """This is a square path about a simple turning point, with no other zero or singularity in
    it."""

    centre: acb
    """This is the turning point, rounded to an exact complex number."""
    arm: acb
    """This is the step from the centre to the corner at which the path starts and ends."""

    @staticmethod
    def about(integrand: Integrand, zero: acb, towards: acb) -> "Loop":
        """Return a loop about the turning point `zero`, whose first corner faces `towards`."""
        distance = abs(towards - zero)
        unit = arb(2) ** (int((distance.log() / arb.const_log2()).mid().floor().fmpz()) - GRID_BITS)
        centre, target = (
            acb(*((part / unit + 0.5).mid().floor() * unit for part in (z.real, z.imag)))
            for z in (zero, towards)
        )
        size = clearance(integrand, zero, distance / 3)
        # The corners stay inside the square that `clearance` has proven free of other zeros and of
        # singularities, and the zero is far inside them.
        return Loop(centre.mid(), ((target - centre) / distance * size * 7 / 8).mid())

    @property
    def start(self) -> acb:
        return self.centre + self.arm

    def integrals(self, integrand: Integrand, Q: acb) -> list[acb]:
        """Return each ∫f dx/Q from the turning point to `start`, given the value of Q at `start`.

        Raise `Singular` unless Q is proven to change sign round the loop.
        """
        turns = acb(1), acb(0, 1), acb(-1), acb(0, -1), acb(1)
        round_it, back = integrand.integrals([self.centre + self.arm * turn for turn in turns], Q)
        if not (back / Q).real < 0:
            raise Singular
        return [-integral / 2 for integral in round_it]


@dataclass(frozen=True)
class Cycle:
    """This is the closed contour round two turning points, given by the loop about each."""

    first: Loop
    second: Loop

    def __str__(self) -> str:
        return f"{place(self.first.centre)} and {place(self.second.centre)}"

    @staticmethod
    def around(integrand: Integrand, guesses: list[acb]) -> "Cycle":
        """Return the contour round the two turning points that are nearest to two guesses."""
        with working(SEARCH_BITS):
            reach = abs(guesses[0] - guesses[1])
            if reach.contains(0):
                raise InputError("--around needs two different points, one near each turning point")
            a, b = (nearest(integrand, guess, reach) for guess in guesses)
            if a.overlaps(b):
                raise InputError(
                    f"the turning point {place(a)} is the nearest to both points of --around; "
                    "give a point near another"
                )
            return Cycle(Loop.about(integrand, a, b), Loop.about(integrand, b, a))

    def integrals(self, integrand: Integrand) -> tuple[list[acb], acb | None]:
        """Return each ∮f dx/Q, in one of the two senses, and what `direction` says of them."""
        a, b = self.first, self.second
        Q = integrand.Q2_at(a.start)[0].mid().sqrt().mid()
        along, far = integrand.integrals([a.start, b.start], Q)
        parts = zip(a.integrals(integrand, Q), along, b.integrals(integrand, far), strict=True)
        return [2 * (x + y - z) for x, y, z in parts], direction(integrand, a.centre, b.centre)


def direction(integrand: Integrand, a: acb, b: acb) -> acb | None:
    """Return 1 if every integral along the line from a to b is real, and i if it is imaginary.

    This follows from the mirror symmetry of a real equation, if a and b are both real or are
    complex conjugates. The line must be free of singular points. Return None if the symmetry is not
    shown.
    """
    mirrored = a.real == b.real and a.imag == -b.imag
    if not (mirrored or (a.imag.is_zero() and b.imag.is_zero())):
        return None
    middle = acb(((a + b) / 2).real + arb(0, abs(b - a).upper() * 2.0**-GRID_BITS))
    if not integrand.is_real(middle) or (Q2 := integrand.Q2_at(middle)[0].real).contains(0):
        return None
    return acb(1) if (Q2 > 0) != mirrored else acb(0, 1)
