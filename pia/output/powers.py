"""A formula as a sum over the powers of Q², as textbooks write it, for --form powers.

Q² is the square of the base function of the approximation. Let its numerator have the factor P = a
s^n + ..., a polynomial in one generator s, which is the energy if there is one. Let N be the
numerator of the formula, of degree d in s. Repeated division by P gives

    a^d N = Σ c_j P^j,

where every c_j is a polynomial of a degree below n in s. So for Q² = E − V the c_j are free of E.
"""

from collections.abc import Iterable, Iterator
from fractions import Fraction
from math import prod

import sympy as sp

from pia.field.field import Field
from pia.output.ring import Poly, Ring
from pia.symbolic.formula import Formula, Polynomial, fraction


class PowersOfQ2:
    """A function that splits a formula into terms, one for each power of Q²."""

    def __init__(self, field: Field, Q2: Formula, written: sp.Expr) -> None:
        """Choose the generator s and the polynomial P. `written` is Q² as the user wrote it, and
        its bracket is the one whose powers are printed, where that is possible."""
        self._field, whole = field, Q2.expression()
        parts = _varying_factors(field, fraction(whole)[0].expression())

        def containing(s: sp.Symbol) -> sp.Poly:
            """Return the product of the varying factors of Q²'s numerator that hold s."""
            return sp.Poly(sp.Mul(*(p for p in parts if p.has(s))), s)

        def unlike_an_energy(s: sp.Symbol) -> tuple[int, ...]:
            """Return a sort key that is least for the generator most like an energy.

            In order of importance, it obeys no algebraic relation, does not vary with x, has a
            ∂Q²/∂s that does not vary with x, has a low degree, and is named E.
            """
            is_level = not field.varies(sp.cancel(whole.diff(s)))
            rank = s in field.relations, field.varies(s), not is_level, containing(s).degree()
            return *rank, s.name != "E"

        self._s = min(sp.ordered(sp.Tuple(*parts).free_symbols), key=unlike_an_energy, default=None)
        if self._s is not None:
            P = containing(self._s)
            rest = sp.cancel(whole / P.as_expr())
            self._P = -P if rest.could_extract_minus_sign() else P
            # The denominator of Q², such as the x² of E − l/x², stays in the bracket with P.
            below = [] if P.is_monomial else _varying_factors(field, sp.denom(rest))
            self._below = sp.Mul(*below)
            self._scale, base = self._bracket(written)
            self._base = Polynomial((field.adjoin(base, "Qsq"),), [((1,), 1)])

    def _bracket(self, written: sp.Expr) -> tuple[Fraction, sp.Expr]:
        """Return a number and an expression whose product is P over its denominator `_below`. The
        expression is a factor of `written` if one fits."""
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
        """Return whether terms of the sum that vary with x cancel one another, as they do where
        --aux takes away a part of R."""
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
        """Yield the terms of the formula by rising power of P, found by repeated division."""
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
    """Return the terms without their numerical coefficients."""
    return {term.as_coeff_Mul()[1] for term in terms}


def _varying_factors(field: Field, polynomial: sp.Expr) -> list[sp.Expr]:
    """Return the irreducible factors that vary with x, each raised to its multiplicity."""
    return [p**k for p, k in sp.factor_list(polynomial)[1] if field.varies(p)]


def _multiplicity(factor: Poly, product: Poly) -> int:
    return 0 if product % factor else 1 + _multiplicity(factor, product / factor)
