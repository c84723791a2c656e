"""Integration by parts of the general Y_2n, polynomials in functions and their derivatives.

Let f be one of these functions or derivatives. A term that holds the factor f^j f' is the
derivative of one with f^(j+1)/(j + 1), less terms in which the other factors are differentiated.
Two choices of f each lead to a normal form.

In the variable ζ = ∫Q dx, f' is the highest derivative of eps0, as long as that is a linear factor.
This gives the shortest integrands Z_2n.

In the variable x, f is Q² itself, as in Hermite's method. This gives the mildest poles at turning
points.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cache
from itertools import islice

import sympy as sp

from pia.algebra.protocol import Arithmetic
from pia.field.field import Field
from pia.formulas.phases.dense import Element, power
from pia.problem.request import Exact
from pia.progress import track
from pia.recurrences.scalar import HALF, corrections, epsilon0
from pia.symbolic.formula import Formula, Monomial
from pia.symbolic.functions import unspecified

Terms = Mapping[Monomial, Fraction]
"""A sum of terms maps tuples of exponents to coefficients. The exponents are those of a function
and of its derivatives in turn, and then those of the next function."""
Rule = Callable[[Monomial], tuple[int, int]]
"""A rule returns a term's rank, and the position of its f' among the exponents. Integration by
parts lowers the rank, and a term of rank 0 stays as it is."""


def in_zeta(backend: type[Exact], nmax: int) -> Iterator[tuple[Terms, Terms]]:
    """Yield (B, Z) with Y_2n = dB/dζ + Z, for n = 1 ... nmax.

    The variables of the terms are eps0 and its first 2 nmax derivatives by ζ.
    """
    A, symbols, (eps0,) = _functions(backend, 1, nmax)
    for Y in track(islice(corrections(A, A.number(1), eps0), nmax), nmax, "order"):
        yield _by_parts(_terms(A.export(Y), symbols), _linear_top, Fraction(0))


def in_base(backend: type[Exact], nmax: int, aux: bool) -> Iterator[tuple[Terms, Terms]]:
    """Yield (g, Z) with Q Y_2n = (Q g)' + Q Z, for n = 1 ... nmax.

    The variables of the terms are Q² and then the auxiliary function a, each followed by its first
    2 nmax derivatives. If `aux` is false, a is zero.
    """
    A, symbols, (Q2, a) = _functions(backend, 2, nmax)
    series = corrections(A, Q2, epsilon0(A, Q2, a if aux else A.number(0)))
    for Y in track(islice(series, nmax), nmax, "order"):
        yield _by_parts(_terms(A.export(Y), symbols), lambda m: (m[1], 1), HALF)


def substitution(A: Exact, images: Sequence[Element]) -> Callable[[Terms], Element]:
    """Return a function that evaluates a sum of terms, with images[i] for its variable i."""

    @cache
    def raised(i: int, k: int) -> Element:
        if k <= 0:
            return power(A, images[i], k) if k else A.number(1)
        return A.multiply(raised(i, k - 1), images[i])

    def value(terms: Terms, count: int = len(images)) -> Element:
        while count and not any(m[count - 1] for m in terms):
            count -= 1
        if not count:
            return A.number(sum(terms.values()))
        groups: dict[int, dict[Monomial, Fraction]] = defaultdict(dict)
        for m, c in terms.items():
            groups[m[count - 1]][m] = c
        return A.dot((1, raised(count - 1, k), value(g, count - 1)) for k, g in groups.items())

    return value


def derivatives(A: Arithmetic[Element], f: Element, count: int) -> list[Element]:
    """Return f and its first `count` derivatives."""
    found = [f]
    for _ in range(count):
        found.append(A.simplify(A.differentiate(found[-1])))
    return found


def _functions(
    backend: type[Exact], count: int, nmax: int
) -> tuple[Exact, list[sp.Symbol], list[Element]]:
    """Return an algebra of `count` unspecified functions, their symbols, and their elements.

    The symbols are those of each function and its first 2 nmax derivatives, in the order of
    `Terms`.
    """
    x = sp.Symbol("x")
    functions = [unspecified(f"f{k}", x) for k in range(count)]
    field = Field(x, functions)
    symbols = [field.adjoin(f.diff(x, k)) for f in functions for k in range(2 * nmax + 1)]
    A = backend(field)
    return A, symbols, [A.convert(field.formula(f)) for f in functions]


def _terms(formula: Formula, symbols: Sequence[sp.Symbol]) -> Terms:
    """Return the formula multiplied out. All its factors but one must be single symbols."""
    terms = {(0,) * len(symbols): formula.coefficient}
    for polynomial, k in sorted(formula.factors, key=lambda factor: len(factor[0])):
        ((start, scale),), terms = terms.items(), {}
        places = [(i, symbols.index(s)) for i, s in enumerate(polynomial.symbols) if s in symbols]
        for exponents, c in polynomial.terms():
            monomial = list(start)
            for i, place in places:
                monomial[place] += k * exponents[i]
            terms[tuple(monomial)] = scale * Fraction(c) ** k
    return terms


def _linear_top(monomial: Monomial) -> tuple[int, int]:
    """Return the rank, and the order of the term's highest derivative, as a `Rule` does.

    The rank is that order if the derivative is a linear factor, and else 0.
    """
    top = max(i for i, k in enumerate(monomial) if k)
    return top if monomial[top] == 1 else 0, top


def _by_parts(terms: Terms, rule: Rule, hidden: Fraction) -> tuple[Terms, Terms]:
    """Return the antiderivative that is split off by parts, and the integrand that is left.

    Every term, given or returned, has a further factor: variable 0 to the power `hidden`.
    """
    ranks: dict[int, dict[Monomial, Fraction]] = defaultdict(lambda: defaultdict(Fraction))
    for monomial, c in terms.items():
        ranks[rule(monomial)[0]][monomial] = c
    primitive = {}
    for rank in range(max(ranks), 0, -1):
        for monomial, c in ranks.pop(rank, {}).items():
            if not c:
                continue
            f = rule(monomial)[1] - 1
            whole = _moved(monomial, f + 1, f)
            exponents: list[Fraction | int] = [whole[0] + hidden, *whole[1:]]
            primitive[whole] = share = c / exponents[f]
            for i, k in enumerate(exponents):
                if k and i != f:
                    other = _moved(whole, i, i + 1)
                    ranks[rule(other)[0]][other] -= share * k
    return primitive, {monomial: c for monomial, c in ranks[0].items() if c}


def _moved(monomial: Monomial, source: int, target: int) -> Monomial:
    """Return the exponents with that at `source` lowered by 1, and that at `target` raised by 1."""
    exponents = list(monomial)
    exponents[source] -= 1
    exponents[target] += 1
    return tuple(exponents)
