"""The `arb` backend gives values at a point, from FLINT's Taylor series of complex balls.

A ball is a number with a proven bound on its error. `pia.SeriesAlgebra` does all the work but the
sums of products, Σ weight·f·g, which are here.
"""

from collections.abc import Sequence
from fractions import Fraction
from functools import reduce
from itertools import groupby
from operator import add, itemgetter
from typing import Any

from flint import acb, fmpq

from pia import SeriesAlgebra

Series = Any  # acb_series, whose type stubs lack most of its operators


class ArbAlgebra(SeriesAlgebra):
    """Taylor series of complex balls: values at a point, with proven digits."""

    def products(self, terms: Sequence[tuple[int | Fraction, Series, Series]]) -> Series:
        """Return Σ weight·f·g. Successive terms of equal weight are added first, and weighted
        once."""
        runs = groupby(terms, itemgetter(0))
        return reduce(
            add, (_weighted(w, reduce(add, (f * g for _, f, g in run))) for w, run in runs)
        )


def _weighted(weight: int | Fraction, f: Series) -> Series:
    return f if weight == 1 else f * acb(fmpq(weight.numerator, weight.denominator))
