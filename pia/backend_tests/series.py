"""The law of `pia.SeriesAlgebra.products`, against exact rational arithmetic."""

from collections.abc import Iterator
from fractions import Fraction
from functools import partial
from random import Random
from typing import Any

import sympy as sp
from flint import acb, acb_series, fmpq

from pia.backend_tests.laws import Check, hold, require
from pia.balls.precision import working
from pia.balls.taylor import Taylor

LOST_BITS = 40
"""A sum of products of positive numbers may lose no more than this many bits."""


def checks(backend: Any) -> Iterator[Check]:
    sizes = [(length, bits) for length in (1, 3, 40) for bits in (64, 200, 3000)]
    shown = "series of {} coefficients at {} bits"
    yield (
        "products",
        partial(hold, "products", partial(_law, backend), sizes, lambda s: shown.format(*s)),
    )


def _law(backend: Any, size: tuple[int, int]) -> None:
    (length, bits), random, x = size, Random(0), sp.Symbol("x")
    f, g = ([fmpq(random.randint(2**199, 2**200), 3**99) for _ in range(length)] for _ in "fg")
    with working(bits, length):
        a, b = (
            acb_series([acb(c) * z for c in h], prec=length) for h, z in ((f, 1), (g, acb(1, 2)))
        )
        before, algebra = _digits(a, b), backend(Taylor(x, {x: sp.S.One}, length))
        found = algebra.products([(Fraction(1, 3), a, b), (2**70, a, a), (1, b, a)])
        require(_digits(a, b) == before, "products changes an operand")
    with working(2 * bits + 2000):
        for n in range(length):
            fg, ff = (sum((f[j] * h[n - j] for j in range(n + 1)), fmpq(0)) for h in (g, f))
            right = acb(fg * fmpq(4, 3) + ff * 2**70, fg * fmpq(8, 3))
            require(found[n].overlaps(right), f"products does not enclose coefficient {n}")
            require(found[n].rel_accuracy_bits() > bits - LOST_BITS, "products loses the precision")


def _digits(*series: acb_series) -> list[str]:
    return [c.str(1000) for f in series for c in f.coeffs()]
