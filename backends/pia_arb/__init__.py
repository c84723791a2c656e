"""The `arb` backend: FLINT's products of Taylor series of complex balls."""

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
        """Neighbours of one weight are added first, and weighted once."""
        runs = groupby(terms, itemgetter(0))
        return reduce(
            add, (_weighted(w, reduce(add, (f * g for _, f, g in run))) for w, run in runs)
        )


def _weighted(weight: int | Fraction, f: Series) -> Series:
    return f if weight == 1 else f * acb(fmpq(weight.numerator, weight.denominator))
