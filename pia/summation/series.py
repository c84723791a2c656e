"""A series Σ c_k λ^k, written without the terms that vanish in a pattern.

One equation has only even orders, and the levels of x² + x⁶ have only odd ones after the first.
Such a series is a polynomial plus λ^first f(λ^step), and it is f that is approximated.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import gcd

from flint import acb

MOST_TERMS = 200
"""The approximants use at most this many terms, as their cost grows with the fourth power."""


@dataclass(frozen=True)
class Series:
    """This is the series head + Σ_j tail_j λ^(first + j·step), where the head is taken at λ = 1."""

    head: acb
    first: int
    step: int
    tail: Sequence[acb]

    @classmethod
    def of(cls, terms: Sequence[acb]) -> "Series":
        """Return the series of these terms, of the orders 0, 1, 2, ..., two of which are not 0.

        The pattern is read from the later half of the terms that are not 0, or from the last three.
        """
        present = [k for k, term in enumerate(terms) if not term.is_zero()]
        later = present[-max(3, len(present) // 2) :]
        step = gcd(*(later[-1] - k for k in later))
        last_outside = max((k for k in present if (later[-1] - k) % step), default=-1)
        first = min(k for k in present if k > last_outside)
        return cls(sum(terms[:first], acb(0)), first, step, terms[first::step][:MOST_TERMS])


def end_of(terms: Sequence[acb]) -> int | None:
    """Return the order from which all terms vanish, or None if the series seems to go on.

    It seems to end if the zeros at its end are at least twice as many as the longest step from
    one term to the next.
    """
    present = [k for k, term in enumerate(terms) if not term.is_zero()]
    if not present:
        return 0
    longest = max((k - j for j, k in pairwise(present)), default=1)
    return present[-1] + 1 if len(terms) - 1 - present[-1] >= 2 * longest else None
