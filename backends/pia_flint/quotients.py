"""This module inverts a series 1 + Σ a_k λ^k whose terms a_k are rational functions.

Each a_k is a polynomial times F^k, for one product F of powers of their factors. So in the variable
λF the series has polynomial terms, and `modular.reciprocal` can invert it.

Term k is a polynomial times F^k, for one product F of the factors. So F goes with λ.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from math import prod

import sympy as sp
from flint import fmpz_mpoly_ctx

from pia import Formula
from pia_flint import modular
from pia_flint.terms import Held, built


def inverted(series: Sequence[Formula], track: modular.Track) -> Iterator[Formula] | None:
    """Return an iterator of the terms of 1/(1 + Σ series[k − 1] λ^k), or None if the ordinary
    recurrence, one sum after another, would be faster."""
    if not modular.is_long(series, _length, _bits):
        return None
    from pia_flint.modular.operand import Operand
    from pia_flint.modular.reciprocal import reciprocal

    symbols = tuple(sp.ordered({s for a in series for s in a.free_symbols}))
    context = fmpz_mpoly_ctx.get(("v", len(symbols)), "lex")
    powers = {k: dict(a.factors) for k, a in enumerate(series, 1) if a.coefficient}
    factors = dict.fromkeys(p for own in powers.values() for p in own)
    F = {p: j for p in factors if (j := min(own.get(p, 0) // k for k, own in powers.items()))}

    def operand(k: int) -> Operand:
        left = powers[k] | {p: powers[k].get(p, 0) - k * j for p, j in F.items()}
        parts = (built(p, symbols, context) ** j for p, j in left.items() if j)
        return Operand.of(series[k - 1].coefficient, prod(parts, start=context.constant(1)))

    if not (found := reciprocal({k: operand(k) for k in powers}, len(series), track)):
        return None
    return (
        Formula(
            Fraction(int(b.number.p), int(b.number.q)),
            ((Held(context.from_dict(b.terms), symbols), 1), *((p, n * j) for p, j in F.items())),
        )
        for n, b in enumerate(found, 1)
    )


def _length(a: Formula) -> int:
    return max((len(p) for p, _ in a.factors), default=1) if a.coefficient else 0


def _bits(a: Formula) -> int:
    return max((modular.typical_bits(p.p) for p, _ in a.factors if isinstance(p, Held)), default=0)
