"""The singularities of a function f(s) = Σ b_k s^k, by differential approximants.

The poles of a Padé approximant approach a branch point only as 1/N², for N terms. So f is fitted
to a linear differential equation instead, as is usual for series in statistical mechanics:

    Σ_(j ≤ K) P_j(s) (s d/ds)^j f = a polynomial,

which says that Σ_ij P_ji (k − i)^j b_(k−i) = 0 for large k.

Its singular points are the roots of P_K. Those on which several such fits agree belong to f, though
perhaps to another of its sheets.
"""

from collections.abc import Sequence
from typing import NamedTuple

from flint import acb, acb_mat, acb_poly, arb

from pia.summation.pade import roots

MOST_UNKNOWNS = 60
"""A fit has at most this many unknowns. They give more digits than a double holds."""
CAUTION = 4
"""The uncertainty of a singularity is this many times the distance between the fits."""
VAGUEST = 0.5
"""A root whose relative uncertainty is greater than this is not taken for a singularity."""
SHARPEST = 1e-13
"""No relative uncertainty is less than this, since the positions are kept as doubles."""


class Singularity(NamedTuple):
    """This is a singular point, with the estimated relative error of its position."""

    position: complex
    uncertainty: float


def radius_of(b: Sequence[acb]) -> arb:
    """Return a rough radius of convergence of Σ b_k s^k, from its middle term and its last."""
    sizes = [(k, abs(c)) for k, c in enumerate(b) if not c.is_zero()]
    (j, middle), (k, last) = sizes[(len(sizes) - 1) // 2], sizes[-1]
    return (middle / last).root(k - j).mid()


def candidates(b: Sequence[acb]) -> list[Singularity]:
    """Return the points at which Σ b_k s^k seems to be singular, the nearest to 0 first."""
    n = len(b)
    K = 0 if n < 6 else 1 if n < 14 else 2 if n < 30 else 3
    fewer = n - 1 - n // 12
    fits = [(n, K), (fewer, K), (n, K + 1) if n >= 9 else (n, 0)]
    best, *others = (_singular_points(b[:count], order) for count, order in fits)
    found = []
    for s in best:
        distance = max(min((abs(s - z) for z in fit), default=abs(s)) for fit in others)
        found.append(Singularity(s, max(CAUTION * distance / abs(s), SHARPEST)))
    kept: list[Singularity] = []
    for s, uncertainty in sorted(found, key=lambda each: each.uncertainty):
        is_new = all(abs(other.position / s - 1) > uncertainty for other in kept)
        if is_new and uncertainty < VAGUEST:
            kept.append(Singularity(s, uncertainty))
    return sorted(kept, key=lambda each: abs(each.position))


def _singular_points(b: Sequence[acb], K: int) -> list[complex]:
    """Return the singular points of the equation of order K that fits the last terms.

    The first term is left out, as a constant has no bearing on them.
    """
    n = len(b)
    for degree in range(min((n - 1 - K) // (K + 2), MOST_UNKNOWNS // (K + 1) - 1), 0, -1):
        unknowns = [(i, j) for j in range(K, -1, -1) for i in range(degree + 1)]
        rows = [
            [b[k - i] * (k - i) ** j for i, j in unknowns] for k in range(n - len(unknowns) + 1, n)
        ]
        try:
            system, right = acb_mat([row[1:] for row in rows]), acb_mat([row[:1] for row in rows])
            solution = system.solve(-right, algorithm="approx").entries()
        except ZeroDivisionError:  # an equation of lower degree holds exactly
            continue
        return [complex(root) for root in roots(acb_poly([1, *solution[:degree]]))]
    return []
