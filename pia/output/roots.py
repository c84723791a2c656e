"""Powers of one base are written as one power: x^(3/2) for x·√x, and √(w²) for w²/√(w²).

The algebra keeps x and √x as two generators. They are joined only in print, by the rule
b^p b^q = b^(p + q), which holds for the principal powers of any base b.
"""

from collections.abc import Callable, Mapping, Sequence

import sympy as sp

from pia.symbolic.formula import Polynomial

Power = tuple[sp.Expr, sp.Expr]
"""This is a base with its exponent."""
Factor = tuple[Polynomial, int]

LONGEST_BASE = 4
"""A sum of more terms than this is not compared with the base of a root, for a root that is so long
is printed by a name."""


def is_root(meaning: sp.Expr) -> bool:
    """Return whether this is a fractional or symbolic power of something that is no number."""
    return bool(meaning.is_Pow and not meaning.exp.is_Integer and not meaning.base.is_number)


def merged(factors: Sequence[tuple[sp.Expr, int]]) -> tuple[int, list[Power]] | None:
    """Return a product of integer powers with each root joined to the other powers of its base, as
    a sign and its factors. Return None if there is nothing to join."""
    powers: dict[sp.Expr, sp.Expr] = {}
    for meaning, k in factors:
        base, exponent = meaning.args if is_root(meaning) else (meaning, sp.S.One)
        powers[base] = powers.get(base, 0) + exponent * k
    sign, is_joined = 1, len(powers) < len(factors)
    for base in [b for b, k in powers.items() if not k.is_Integer]:
        # The base may be a product, such as w² or −a·x, or the negative of a sum among the
        # factors. Take in as many copies of it as there are.
        turn = -1 if base.as_coeff_Mul()[0] == -1 or (base.is_Add and -base in powers) else 1
        if turn > 0 and not (base.is_Mul or base.is_Pow):
            continue
        parts = [part.as_base_exp() for part in sp.Mul.make_args(turn * base)]
        ratios = [powers.get(b, sp.S.Zero) / k for b, k in parts]
        if all(k.is_Integer for _, k in parts) and all(r.is_Rational for r in ratios):
            copies = max(0, int(min(ratios))) + min(0, int(max(ratios)))
            for b, k in [*parts, (base, -1)] if copies else ():
                powers[b] -= copies * k
            sign, is_joined = sign * turn ** abs(copies), is_joined or copies != 0
    return (sign, [(base, k) for base, k in powers.items() if k != 0]) if is_joined else None


def merged_factors(
    factors: Sequence[Factor],
    meanings: Mapping[sp.Symbol, sp.Expr],
    rank: Callable[[sp.Symbol], int],
) -> tuple[int, list[Power], list[Factor]] | None:
    """Return those factors of a formula that `merged` can join, as it gives them, and the others.

    `meanings` is what each generator stands for, and `rank` sorts them.
    """
    symbols: dict[sp.Symbol, int] = {}
    others = []
    for p, k in factors:
        if p.is_monomial and (term := next(p.terms()))[1] == 1:
            for symbol, j in zip(p.symbols, term[0], strict=True):
                symbols[symbol] = symbols.get(symbol, 0) + j * k
        else:
            others.append((p, k))
    powers = [(meanings.get(s, s), symbols[s]) for s in sorted(symbols, key=rank) if symbols[s]]
    bases = {meaning.base for meaning, _ in powers if is_root(meaning)}
    for p, k in list(others) if any(base.is_Add for base in bases) else ():
        if len(p) <= LONGEST_BASE and bases & {total := p.expression(meanings), -total}:
            powers.append((total, k))
            others.remove((p, k))
    found = merged(powers) if bases else None
    return None if found is None else (*found, others)
