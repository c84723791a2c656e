"""A formula c·Π P^k as operations on doubles.

Each P is in Horner form, with large coefficients scaled by a power of two. The powers and c may
be far outside the range of a double where the whole is not, so the routine `product` multiplies
mantissas and adds exponents.

What underflows within P is then multiplied by at most 2^gain = max|coefficient|·Π max(1, |v|)^d,
where d is P's degree in v. `product` is told the gain, and so knows when not to trust P.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

import sympy as sp

from pia.output.code.graph import RANGE, Graph, Node, binary_exponent
from pia.symbolic.formula import Formula, Monomial, Polynomial

PLAIN_DEGREE, PLAIN_BITS = 4, 64
"""Up to this degree, and with numbers of this size, a formula is multiplied out directly."""


class Factor(NamedTuple):
    """(value·2^shift)^power"""

    value: Node
    power: int
    gain: Node
    degree: int
    shift: int = 0


class Horner:
    def __init__(self, graph: Graph, variable: Callable[[sp.Symbol], Node]) -> None:
        self._graph, self._variable = graph, variable

    def formula(self, formula: Formula, guarded: bool = True) -> Node:
        graph, number = self._graph, formula.coefficient
        factors = [factor for p, k in formula.factors for factor in self._factors(p, k)]
        sides = [f for f in factors if f.power > 0], [f for f in factors if f.power < 0]
        degree = max(sum(f.degree * abs(f.power) for f in side) for side in sides)
        large = abs(binary_exponent(number)) > PLAIN_BITS or any(f.shift for f in factors)
        if factors and (large or (guarded and degree > PLAIN_DEGREE)):
            return self._scaled(number, factors)
        top, bottom = (
            graph.product(graph.power(f.value, abs(f.power)) for f in side) for side in sides
        )
        return graph.divide(graph.multiply(graph.number(number), top), bottom)

    def _scaled(self, number: Fraction, factors: Sequence[Factor]) -> Node:
        graph = self._graph
        exponent = binary_exponent(number)
        operands, powers, phases = [graph.number(number / Fraction(2) ** exponent)], [], []
        for value, power, gain, _, shift in factors:
            exponent += shift * power
            if value is graph.i:
                phases.append(graph.power(value, power % 4))
                continue
            if value.is_complex:
                phases.append(graph.power(graph.node("phase", value), power))
                value = graph.node("Abs", value, is_complex=False)
            # A higher power of a mantissa would leave the range by itself.
            for done in range(0, abs(power), RANGE):
                operands += value, gain
                powers.append(min(RANGE, abs(power) - done) * (1 if power > 0 else -1))
        if not powers:
            return graph.product([graph.number(number), *phases])
        size = graph.node("product", *operands, detail=(exponent, tuple(powers)))
        return graph.product([size, *phases])

    def _factors(self, polynomial: Polynomial, power: int) -> Iterator[Factor]:
        graph, symbols, terms = self._graph, polynomial.symbols, list(polynomial.terms())
        degrees = map(max, zip(*(exponents for exponents, _ in terms), strict=True))
        variables = [
            (i, self._power(symbols[i], 1), degree) for i, degree in enumerate(degrees) if degree
        ]
        waves = any(isinstance(symbol, sp.Lambda) for symbol in symbols)
        if len(terms) == 1 and terms[0][1] == 1 and not waves:
            yield from (Factor(v, d * power, graph.number(0), d > 0) for _, v, d in variables)
            return
        bits = [c.bit_length() for _, c in terms]
        shift = (max(bits) + min(bits)) // 2 if max(bits) > 2 * PLAIN_BITS else 0
        # With the complex variables outermost, the inner sums are real.
        variables.sort(key=lambda variable: not variable[1].is_complex)
        value = self._nested(terms, [(i, symbols[i]) for i, _, _ in variables], shift)
        degree = max(sum(exponents) for exponents, _ in terms)
        gains = [
            graph.multiply(graph.number(d), self._gain(v))
            for _, v, d in variables
            if degree > 1 and v is not graph.i
        ]
        gain = graph.sum([graph.number(max(bits) - shift), *gains])
        yield Factor(value, power, gain, degree, shift)

    def _gain(self, variable: Node) -> Node:
        if variable.is_complex:
            variable = self._graph.node("Abs", variable, is_complex=False)
        return self._graph.node("gain", variable)

    def _power(self, symbol: sp.Basic, k: int) -> Node:
        if isinstance(symbol, sp.Lambda):  # see `harmonics`
            return self._variable(symbol(k)) if k else self._graph.one
        return self._graph.power(self._variable(symbol), k)

    def _nested(
        self, terms: list[tuple[Monomial, int]], variables: list[tuple[int, sp.Basic]], shift: int
    ) -> Node:
        """Terms without a variable are added in a loop, for there may be a thousand variables."""
        graph, parts = self._graph, []
        for position, (i, symbol) in enumerate(variables):
            if len(terms) <= 1:
                break
            groups = defaultdict(list)
            for term in terms:
                groups[term[0][i]].append(term)
            terms, inner = groups.pop(0, []), variables[position + 1 :]
            sums = [(k, self._nested(groups[k], inner, shift)) for k in sorted(groups)]
            if sums:
                parts.append(self._series(symbol, sums))
        for exponents, c in terms:
            powers = (self._power(s, exponents[i]) for i, s in variables if exponents[i])
            number = graph.number(Fraction(c, 1 << shift) if shift else c)
            parts.append(graph.multiply(number, graph.product(powers)))
        return graph.sum(parts)

    def _series(self, symbol: sp.Basic, coefficients: list[tuple[int, Node]]) -> Node:
        """Σ c·symbol^k, for (k, c) by rising k."""
        graph = self._graph
        if isinstance(symbol, sp.Lambda):
            return graph.sum(graph.multiply(c, self._power(symbol, k)) for k, c in coefficients)
        (last, total), *lower = reversed(coefficients)
        for k, c in lower:
            total, last = graph.add(graph.multiply(total, self._power(symbol, last - k)), c), k
        return graph.multiply(total, self._power(symbol, last))
