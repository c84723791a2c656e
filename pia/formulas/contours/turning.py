"""Finding the turning point (zero of Q²) nearest to a guess, and a square that holds no other.

The plane about the guess is searched by squares, the nearest first. Each is proven free of zeros,
or proven to hold exactly one by the interval Newton test, or else quartered.
"""

from contextlib import suppress
from dataclasses import dataclass
from math import hypot

from flint import acb, arb

from pia.balls import newton
from pia.balls.boxes import Box, BoxSearch
from pia.balls.precision import Singular
from pia.errors import InputError
from pia.formulas.contours.path import Integrand, place

FINEST = 2.0**-40
"""No square is divided below this fraction of the first one's size, so zeros that are closer
together are not told apart."""
FARTHEST = 2**10
"""The search widens to at most this many times its first radius."""
MOST_SQUARES = 10_000
"""The search within one radius gives up after this many squares."""
TIE = 1e-9
"""Two zeros are equally near to a guess if their distances differ by less than this fraction."""


@dataclass(frozen=True)
class Zero:
    """This is a place where Q² has a zero, or may have one."""

    ball: acb
    simple: bool
    """If this is true, the ball is proven to hold one simple zero. If not, it may hold a multiple
    zero or several close ones."""


def nearest(integrand: Integrand, guess: acb, reach: arb) -> acb:
    """Return a ball that holds the turning point nearest to the guess.

    `reach` is the radius that is searched first. Raise `InputError` if there is no turning point,
    if the nearest is not simple, or if two are equally near.
    """
    widening = 1
    while not (zeros := _nearest_within(integrand, guess.mid(), (reach * widening).mid())):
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


def clearance(integrand: Integrand, zero: acb, most: arb) -> arb:
    """Return the half-side of a square about `zero` that holds no other zero and no singularity.

    It is at most `most`.
    """
    size = most.mid()
    while size > FINEST * most and size > 4 * zero.rad():
        with suppress(Singular):
            if not integrand.Q2_on(_square(zero.mid(), size), 2)[1].contains(0):
                return size
        size /= 2
    raise InputError(f"the turning point {place(zero)} is at or too near another, or a singularity")


def _nearest_within(integrand: Integrand, guess: acb, reach: arb) -> list[Zero]:
    """Return the zero nearest to the guess within the distance `reach`, with any that are as near.

    Boxes and distances are measured from the guess, in units of `reach`.
    """
    found: list[tuple[float, Zero]] = []
    limit = 1.0

    def placed(box: Box) -> tuple[acb, arb]:
        return (guess + acb(box.centre) * reach).mid(), box.width / 2 * reach

    def passes(boxes: list[Box]) -> list[bool]:
        return [_gap(box) <= limit and _is_clear(integrand, _square(*placed(box))) for box in boxes]

    def rank(box: Box) -> tuple[float, float, float]:
        return _gap(box), box.centre.real, box.centre.imag

    search = BoxSearch([Box(-1, 1, -1, 1)], passes, rank, most=MOST_SQUARES)
    for box in search:
        if _gap(box) > limit:
            search.pending.clear()  # the others are further still
        elif zero := _isolated(integrand, *placed(box), last_try=box.width < 2 * FINEST):
            if not any(zero.ball.overlaps(known.ball) for _, known in found):
                found.append((distance := float(abs(zero.ball - guess) / reach), zero))
                limit = min(limit, distance * (1 + TIE) + FINEST)
        elif box.width >= 2 * FINEST:
            search.add(box.quarters())
    if search.pending:
        raise InputError(
            f"no turning point is found near {place(guess)}; give a point nearer to one"
        )
    return [zero for distance, zero in sorted(found, key=lambda f: f[0]) if distance <= limit]


def _gap(box: Box) -> float:
    """Return the distance of a box from 0."""
    return hypot(max(0, box.left, -box.right), max(0, box.bottom, -box.top))


def _is_clear(integrand: Integrand, square: acb) -> bool:
    """Return whether Q² is proven to have no zero in the square.

    Two enclosures are tried. The plain one holds across a branch cut too; the tight one needs the
    function to be analytic.
    """
    for there in (integrand.at.moved(square), integrand.at.on_path(square, 1, analytic=True)):
        for form in (integrand.Q2, integrand.numerator):
            with suppress(Singular):
                if not there.value(form).contains(0):
                    return True
    return False


def _isolated(integrand: Integrand, centre: acb, half: arb, last_try: bool) -> Zero | None:
    """Return the only zero in a square of twice this half-side, or None if none is isolated.

    The square is doubled so that a zero on an edge is found too. On the `last_try`, a square in
    which (Q²)' may vanish is returned as a zero that is not simple.
    """
    square = _square(centre, 2 * half)

    def Q2(z: acb) -> tuple[acb, acb]:
        if not square.contains(z):
            raise Singular
        series = integrand.Q2_at(z, 2)
        return series[0], series[1]

    try:
        slope = integrand.Q2_on(square, 2)[1]
        if slope.contains(0):
            if not last_try:
                return None
            # Enclosures are just as wide beside a pole. This raises `Singular` if one is near.
            integrand.Q2_on(_square(centre, half / FINEST**0.5))
            return Zero(square, simple=False)
        z, value, _ = newton.refined(Q2, centre)
        ball = newton.proven(z, value, slope, square)
    except Singular:
        return None
    return Zero(ball, simple=True) if ball.rad() < FINEST * half else None


def _square(centre: acb, half: arb) -> acb:
    return centre + acb(arb(0, half), arb(0, half))
