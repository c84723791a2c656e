"""A formula as a sum over the powers of Q², as textbooks write it.

Let Q² hold the polynomial P = a s^n + ..., where s is the energy if there is one. Repeated division
by P gives a^d N = Σ c_j P^j for a numerator N of degree d in s, with every c_j of a degree below n.
So for Q² = E − V the c_j are free of E.
"""

from collections.abc import Iterable, Iterator
from fractions import Fraction
from math import prod

import sympy as sp

from pia.field.field import Field
from pia.output.ring import Poly, Ring
from pia.symbolic.formula import Formula, Polynomial, fraction


class PowersOfQ2:
    def __init__(self, field: Field, Q2: Formula, written: sp.Expr) -> None:
        """Where it can, it takes the brackets of Q² as the user has `written` them."""
        self._field, whole = field, Q2.expression()
        parts = _varying_factors(field, fraction(whole)[0].expression())

        def containing(s: sp.Symbol) -> sp.Poly:
            return sp.Poly(sp.Mul(*(p for p in parts if p.has(s))), s)

        def unlike_an_energy(s: sp.Symbol) -> tuple[int, ...]:
            is_level = not field.varies(sp.cancel(whole.diff(s)))
            rank = s in field.relations, field.varies(s), not is_level, containing(s).degree()
            return *rank, s.name != "E"

        self._s = min(sp.ordered(sp.Tuple(*parts).free_symbols), key=unlike_an_energy, default=None)
        if self._s is not None:
            P = containing(self._s)
            rest = sp.cancel(whole / P.as_expr())
            self._P = -P if rest.could_extract_minus_sign() else P
            # What Q² divides P by, as the x² of E − l/x², stays with it.
            below = [] if P.is_monomial else _varying_factors(field, sp.denom(rest))
            self._below = sp.Mul(*below)
            self._scale, base = self._bracket(written)
            self._base = Polynomial((field.adjoin(base, "Qsq"),), [((1,), 1)])

    def _bracket(self, written: sp.Expr) -> tuple[Fraction, sp.Expr]:
        """P/below as a number times an expression."""
        wanted = self._P.as_expr() / self._below
        for part in sp.Mul.make_args(written):
            if part.is_Add and not self._cancels(part):
                ratio = sp.cancel(wanted / self._field.formula(part).expression())
                if ratio.is_Rational:
                    return Fraction(ratio.p, ratio.q), part
        terms = (c * self._s**k / self._below for (k,), c in self._P.terms())
        shortest = (min(sp.expand(t), sp.factor(t), key=sp.count_ops) for t in terms)
        return Fraction(1), sp.Add(*shortest)

    def _cancels(self, total: sp.Add) -> bool:
        """Tell whether terms of the sum cancel, as where --aux takes away a part of R."""
        parts = (sp.expand(self._field.formula(term).expression()) for term in total.args)
        varying = [t for part in parts for t in sp.Add.make_args(part) if self._field.varies(t)]
        return bool(_monomials(varying) - _monomials(sp.Add.make_args(sp.Add(*varying))))

    def __call__(self, formula: Formula) -> tuple[Formula, ...]:
        if self._s is None or self._s not in formula.free_symbols:
            return (formula,)
        used = {*formula.free_symbols, *self._P.free_symbols, *self._below.free_symbols} - {self._s}
        symbols = (self._s, *(s for s in reversed(self._field.generators) if s in used))
        return tuple(reversed(list(self._terms(formula, Ring(symbols)))))

    def _terms(self, formula: Formula, ring: Ring) -> Iterator[Formula]:
        P, lead, below = map(ring.of, (self._P.as_expr(), self._P.LC(), self._below))
        factors = [(ring.build(p), k) for p, k in formula.factors]
        numerator = prod((p**k for p, k in factors if k > 0 and p.degrees()[0]), start=ring.one)
        poles = [(p, -k) for p, k in factors if k < 0 and p.degrees()[0] and not P % p]
        others = [(p, k) for p, k in factors if not p.degrees()[0] or (k < 0 and P % p)]
        power = max((-(-k // _multiplicity(p, P)) for p, k in poles), default=0)
        if poles:
            numerator *= P**power / prod(p**k for p, k in poles)
        degree = int(numerator.degrees()[0])
        numerator *= lead**degree
        while numerator:
            numerator, c = divmod(numerator, P)
            if c:
                part = ring.product(c, [*others, (lead, -degree), (below, -power)])
                number = formula.coefficient * part.coefficient / self._scale**power
                yield Formula(number, (*part.factors, *[(self._base, -power)] * bool(power)))
            power -= 1


def _monomials(terms: Iterable[sp.Expr]) -> set[sp.Expr]:
    return {term.as_coeff_Mul()[1] for term in terms}


def _varying_factors(field: Field, polynomial: sp.Expr) -> list[sp.Expr]:
    return [p**k for p, k in sp.factor_list(polynomial)[1] if field.varies(p)]


def _multiplicity(factor: Poly, product: Poly) -> int:
    return 0 if product % factor else 1 + _multiplicity(factor, product / factor)
