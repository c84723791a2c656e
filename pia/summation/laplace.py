"""The integral of e^(−t) F(t) along a ray to infinity, for several functions F at once.

With t = origin + scale · e^(iθ) exp(v − e^(−v)) the integrand falls doubly exponentially at both
ends, and the trapezoidal rule in v converges geometrically, at a rate that is set by the angle
between the ray and the nearest singularity.
"""

from collections.abc import Callable, Iterable, Iterator
from itertools import count, tee
from math import ceil, log

from flint import acb, arb

FIRST_STEP = 0.25
HALVINGS = 7
"""The step in v is halved at most this often. The rule then has some ten thousand points."""

Integrand = Callable[[Iterable[acb]], Iterator[list[acb]]]
"""An integrand yields the values of its functions at each of some points, taken along the ray."""


def estimates(
    integrand: Integrand, origin: float, angle: float, scale: float, bits: int
) -> Iterator[list[acb]]:
    """Yield the integrals of the functions by ever finer rules.

    `scale` is the least distance from the origin over which the integrand varies. The ends are cut
    off where they add less than 2^−bits of the largest value.
    """
    direction, lowest = scale * acb(0, angle).exp(), -ceil(log(bits))

    def total(first: float, step: float) -> list[acb]:
        def nodes() -> Iterator[tuple[acb, acb]]:
            for k in count():
                v = arb(first + k * step)
                along = direction * (v - (-v).exp()).exp()
                yield (origin + along).mid(), along * (1 + (-v).exp())

        ours, theirs = tee(nodes())
        sums: list[acb] = []
        largest = arb(0)
        for (t, slope), values in zip(ours, integrand(t for t, _ in theirs), strict=True):
            weight = slope * (-t).exp() * step
            terms = [weight * value for value in values]
            sums = [a + b for a, b in zip(sums, terms, strict=True)] if sums else terms
            largest = largest.max(size := abs(terms[0]).mid())
            if t.real > origin + bits * log(2) and not size > largest * arb(2) ** -bits:
                break
        return sums

    step = FIRST_STEP
    yield (sums := total(lowest, step))
    for _ in range(HALVINGS):
        between = total(lowest + step / 2, step)
        yield (sums := [(a + b) / 2 for a, b in zip(sums, between, strict=True)])
        step /= 2
