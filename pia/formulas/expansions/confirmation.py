"""The comparison of a series with its formula, in ball arithmetic very close to the origin.

There the two must differ by far less than the last term that was kept. That would fail if a root or
logarithm had been taken on another branch than the formula's, as can happen where its argument
starts on a cut and then leaves it.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import sympy as sp
from flint import acb, arb

from pia.balls.precision import Singular, working
from pia.balls.series import coefficient
from pia.balls.taylor import Taylor
from pia.field.field import Field
from pia.formulas.expansions.origin import Origin
from pia.symbolic.formula import Formula

Terms = Sequence[Formula]

CLOSENESS = 128, 2048
"""One step between powers of t is made a factor of 2 to minus this power. The second is tried if
the first fails, as it would in units that make the range of the series tiny."""
MARGIN = 2.0**-20
"""The difference must be below this fraction of the last term."""
DOUBLINGS = 12
"""The precision starts at four steps, and is doubled at most this often."""


def confirmed(
    field: Field,
    origin: Origin,
    formula: Terms,
    series: Terms,
    steps: int,
    integrals: Mapping[sp.Symbol, Terms],
    derivative: int = 0,
) -> bool:
    """Return whether the sum `formula` agrees with the sum `series`, or with its derivative.

    The powers of t are multiples of 1/`steps`. The parameters have arbitrary values with the signs
    of the reference point, and each named integral has the value of its series in `integrals`.
    """

    def agrees(at: Taylor) -> bool | None:
        known = {J: sum(map(at.value, terms), acb(0)) for J, terms in integrals.items()}
        exact = sum(map(replace(at, point={**at.point, **known}).value, formula), acb(0))
        terms = [coefficient(at(term), derivative) for term in series]
        error, allowed = abs(exact - sum(terms)), abs(terms[-1]) * arb(MARGIN)
        return True if error < allowed else False if error > allowed else None

    probe = next(field.reference.probes(length=derivative + 1))
    for bits in CLOSENESS:
        close = probe.moved(origin.x_at(sp.Rational(1, 2 ** (bits * steps))))
        for doubling in range(DOUBLINGS - (bits > CLOSENESS[0]) * 4):
            with suppress(Singular), working(4 * bits << doubling):
                if verdict := agrees(replace(close)):
                    return True
                if verdict is not None:
                    break
    return False
