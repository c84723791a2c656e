"""The turning point nearest to a guess, and a square that holds no other.

Where the enclosure D of (Q²)' over a square leaves out 0, Q² takes no value twice there. If also
z − Q²(z)/D lies in the square, Q² has a zero in that ball (Newton's method for intervals).
"""

from contextlib import suppress
from dataclasses import dataclass
from heapq import heappop, heappush

from flint import acb, arb

from pia.balls.precision import Singular
from pia.errors import InputError
from pia.formulas.contours.path import Plane, place

FINEST = 2.0**-40
"""Of the first square's size: zeros that are closer than this are not told apart."""
FARTHEST = 2**10
"""The search widens to this many times its first reach."""
MOST_SQUARES = 10_000
TIE = 1e-9
"""Distances that differ by less than this share are the same."""
NEWTON_STEPS = 12
"""From a square with one zero; enough to double the digits far past FINEST."""


@dataclass(frozen=True)
class Zero:
    ball: acb
    simple: bool
    """If so, the ball is proven to hold one."""


def nearest(plane: Plane, guess: acb, reach: arb) -> acb:
    """A ball that holds it. `reach` is how far to look first."""
    widening = 1
    while not (zeros := _nearest_within(plane, guess.mid(), (reach * widening).mid())):
        if (widening := 4 * widening) > FARTHEST:
            raise InputError(f"there is no turning point (Q² = 0) near {place(guess)}")
    if not zeros[0].simple:
        raise InputError(
            f"the turning point near {place(zeros[0].ball)} is multiple, or two are too close to "
            "be told apart; only simple ones bound a period"
        )
    if len(zeros) > 1:
        raise InputError(
            f"the turning points {place(zeros[0].ball)} and {place(zeros[1].ball)} are equally "
            f"near to {place(guess)}; give a point nearer to one"
        )
    return zeros[0].ball


def clearance(plane: Plane, zero: acb, most: arb) -> arb:
    """The half-side, up to `most`, of a square about it with no other zero and no singularity."""
    size = most.mid()
    while size > FINEST * most and size > 4 * zero.rad():
        with suppress(Singular):
            if not plane.on_ball(_square(zero.mid(), size), 2)[1].contains(0):
                return size
        size /= 2
    raise InputError(f"the turning point {place(zero)} is at or too near another, or a singularity")


def _nearest_within(plane: Plane, guess: acb, reach: arb) -> list[Zero]:
    """The nearest zero within that distance, with any that are as near. Squares are taken in the
    order of their distance, and each is cleared of zeros, found to hold one, or quartered."""
    found: list[tuple[float, Zero]] = []
    # In units of the reach, and from the guess: the distance, the centre and the half-side.
    pending, limit = [(0.0, 0.0, 0.0, 1.0)], 1.0
    for _ in range(MOST_SQUARES):
        if not pending or pending[0][0] > limit:
            return [
                zero for distance, zero in sorted(found, key=lambda f: f[0]) if distance <= limit
            ]
        _, u, v, size = heappop(pending)
        centre, half = (guess + acb(u, v) * reach).mid(), size * reach
        if _is_clear(plane, _square(centre, half)):
            continue
        if zero := _isolated(plane, centre, half, last_try=size < FINEST):
            if not any(zero.ball.overlaps(known.ball) for _, known in found):
                found.append((distance := float(abs(zero.ball - guess) / reach), zero))
                limit = min(limit, distance * (1 + TIE) + FINEST)
        elif size >= FINEST:
            size /= 2
            for a, b in ((u + i * size, v + j * size) for i in (-1, 1) for j in (-1, 1)):
                gap = abs(complex(max(0, abs(a) - size), max(0, abs(b) - size)))
                heappush(pending, (gap, a, b, size))
    raise InputError(f"no turning point is found near {place(guess)}; give a point nearer to one")


def _is_clear(plane: Plane, square: acb) -> bool:
    """Of zeros. The plain enclosure holds across a cut too; the tight one needs analyticity."""
    for there in (plane.at.moved(square), plane.at.on_path(square, 1, analytic=True)):
        for form in (plane.Q2, plane.top):
            with suppress(Singular):
                if not there.value(form).contains(0):
                    return True
    return False


def _isolated(plane: Plane, centre: acb, half: arb, last_try: bool) -> Zero | None:
    """The only zero in a square twice as large, so that one on an edge is found too."""
    square = _square(centre, 2 * half)
    try:
        slope = plane.on_ball(square, 2)[1]
        if slope.contains(0):
            if not last_try:
                return None
            plane.on_ball(_square(centre, half / FINEST**0.5))  # beside a pole, all is as wide
            return Zero(square, simple=False)
        z = centre
        for _ in range(NEWTON_STEPS):
            Q2 = plane.at_point(z, 2)
            if not square.contains(z := (z - Q2[0] / Q2[1]).mid()):
                return None
        ball = z - plane.at_point(z)[0] / slope
    except Singular:
        return None
    return Zero(ball, simple=True) if square.contains(ball) and ball.rad() < FINEST * half else None


def _square(centre: acb, half: arb) -> acb:
    return centre + acb(arb(0, half), arb(0, half))
