"""u'' + R u = 0 along the real axis, by Taylor steps at any precision.

It serves the error estimates only. Its cost grows with the phase, and that of the series does not.
"""

from collections.abc import Iterator
from itertools import pairwise
from math import ceil, log2, log10
from operator import mul
from typing import NamedTuple

from flint import acb, acb_poly, arb

from pia.balls.precision import Singular, working
from pia.errors import ComputationError
from pia.numerics.spectra.axis import Profile

QUICK_PHASE = 40
"""The ∫|Q| dx below which shooting costs less than the series, and is done in any case."""
MOST_PHASE = 20_000
"""The ∫|Q| dx beyond which shooting takes too long; a step covers about 7."""
MOST_STEPS = 20_000


class State(NamedTuple):
    u: acb
    slope: acb
    zeros: int = 0
    """How often the real part has changed sign."""


def bits_for(tolerance: float) -> int:
    return 80 + ceil(-log2(tolerance))


def shoot(profile: Profile, start: float, end: float, state: State, tolerance: float) -> State:
    """From `start` to `end`, with a relative error below the tolerance."""
    model, tolerance = profile.axis.model, min(tolerance, 1e-6) / 1e3
    R, length = model.Q2 + model.aux, 12 + ceil(-2 * log10(tolerance))
    inside = [x for x in profile.stops() if (x - start) * (x - end) < 0]
    stops = sorted([x for x in inside if not model.is_singular(x)], reverse=bool(end < start))

    def expansion(x: float) -> list[acb]:
        return [c.mid() for c in model.taylor(x, profile.E, length)(R).coeffs()] or [acb(0)]

    with working(bits_for(tolerance)):
        x, here, steps = start, expansion(start), 0
        for stop in [*stops, end]:
            while x != stop:
                u = _solution(here, state, length)
                wavenumber = abs(here[0]).sqrt() + 1 / arb(abs(stop - x))
                allowed = tolerance * (abs(state.u) + abs(state.slope) / wavenumber)
                for there in _trials(u, x, stop, allowed):
                    h, ahead = acb(there) - x, expansion(there)
                    residual = u.derivative().derivative()(h) + ahead[0] * u(h)
                    if abs(residual * h * h) < allowed * length**2:
                        break
                zeros = _zeros(u, h, here[0], ahead[0])
                state = State(u(h).mid(), u.derivative()(h).mid(), state.zeros + zeros)
                x, here, steps = there, ahead, steps + 1
                if steps > MOST_STEPS:
                    raise ComputationError(
                        f"R varies too fast near {model.place(x)} to estimate the error; smooth it"
                    )
    return state


def _solution(R: list[acb], state: State, length: int) -> acb_poly:
    """(k + 1)(k + 2) u_(k+2) = −Σ R_j u_(k−j)."""
    u = [state.u, state.slope]
    for k in range(length - 2):
        u.append(sum(map(mul, R, u[k::-1]), acb(0)) / (-(k + 1) * (k + 2)))
    return acb_poly(u)


def _trials(u: acb_poly, x: float, stop: float, allowed: arb) -> Iterator[float]:
    """Ends for a step, the farthest first: where the last terms are small, then closer."""
    last = [(k, abs(u[k].mid())) for k in range(max(2, u.length() - 3), u.length())]
    step = min([abs(stop - x), *(0.9 * float((allowed / c).root(k)) for k, c in last if c > 0)])
    if step == abs(stop - x):
        yield stop
        step /= 2
    while (there := x + (step if stop > x else -step)) != x:
        yield there
        step /= 2
    raise Singular


def _zeros(u: acb_poly, h: acb, *R: acb) -> int:
    """Zeros lie at least π/√R apart, and R is largest at one end of a step."""
    count = 2 + int(max(0.0, *(float((r * h * h).real) for r in R)) ** 0.5)
    signs = [u(h * k / count).real.mid() > 0 for k in range(count + 1)]
    return sum(a != b for a, b in pairwise(signs))
