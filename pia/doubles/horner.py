"""This module records a formula c·Π P^k, where c is a number and each P is a polynomial.

Each polynomial is nested in Horner's form, a + x (b + x (c + ...)), one variable after another.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import NamedTuple

import sympy as sp

from pia.doubles.graph import RANGE, Graph, Node, binary_exponent
from pia.symbolic.formula import Formula, Monomial, Polynomial

PLAIN_DEGREE, PLAIN_BITS = 4, 64
"""A formula up to this degree, with numbers of up to this many bits, is unlikely to leave the
range of a double on the way to a result that lies within it."""


class Factor(NamedTuple):
    """This is the factor (value·2^shift)^power, where `value` is a polynomial of this `degree`."""

    value: Node
    power: int
    degree: int
    shift: int = 0


class Horner:
    """This records formulas. `variable` gives the node that each of their symbols stands for."""

    def __init__(self, graph: Graph, variable: Callable[[sp.Symbol], Node]) -> None:
        self._graph, self._variable = graph, variable

    def plain(self, formula: Formula) -> Node:
        """Record the formula as one quotient. That holds for series as well as for values."""
        graph, factors = self._graph, self._factors(formula)
        number = formula.coefficient * Fraction(2) ** sum(f.shift * f.power for f in factors)
        top, bottom = (
            graph.product(
                graph.power(f.value, f.power * sign) for f in factors if f.power * sign > 0
            )
            for sign in (1, -1)
        )
        return graph.divide(graph.multiply(graph.number(number), top), bottom)

    def in_range(self, formula: Formula) -> Node:
        """Record the value with mantissas and exponents kept apart, for c and the powers may be
        far outside the range of a double where the whole is not."""
        graph, factors = self._graph, self._factors(formula)
        bits = binary_exponent(formula.coefficient)
        degree = sum(f.degree * abs(f.power) for f in factors)
        if degree <= PLAIN_DEGREE and abs(bits) <= PLAIN_BITS and not any(f.shift for f in factors):
            return self.plain(formula)
        mantissa = graph.number(formula.coefficient / Fraction(2) ** bits)
        exponents = [graph.number(bits + sum(f.shift * f.power for f in factors))]
        for value, power, _, _ in factors:
            base, exponent = self._split(value)
            exponents.append(graph.multiply(graph.number(power), exponent))
            # A higher power of a mantissa would leave the range by itself.
            for done in range(0, abs(power), RANGE // 2):
                part = min(RANGE // 2, abs(power) - done) * (1 if power > 0 else -1)
                mantissa, carry = self._split(graph.multiply(mantissa, graph.power(base, part)))
                exponents.append(carry)
        return graph.node("scaled", mantissa, graph.sum(exponents))

    def _split(self, value: Node) -> tuple[Node, Node]:
        """Return the mantissa and the binary exponent."""
        exponent = self._graph.node("exponent", self._graph.size(value))
        return self._graph.node("scaled", value, self._graph.negative(exponent)), exponent

    def _factors(self, formula: Formula) -> list[Factor]:
        return [factor for p, k in formula.factors for factor in self._parts(p, k)]

    def _parts(self, polynomial: Polynomial, power: int) -> Iterator[Factor]:
        """Yield the polynomial as one factor, or a monomial as one for each variable."""
        symbols, terms = polynomial.symbols, list(polynomial.terms())
        used = [
            (i, self._variable(s)) for i, s in enumerate(symbols) if s in polynomial.free_symbols
        ]
        if len(terms) == 1 and terms[0][1] == 1:
            yield from (Factor(variable, terms[0][0][i] * power, 1) for i, variable in used)
            return
        bits = [c.bit_length() for _, c in terms]
        shift = (max(bits) + min(bits)) // 2 if max(bits) > 2 * PLAIN_BITS else 0
        # With the complex variables outermost, the inner sums are real.
        used.sort(key=lambda variable: not variable[1].is_complex)
        degree = max(sum(exponents) for exponents, _ in terms)
        yield Factor(self._nested(terms, used, shift), power, degree, shift)

    def _nested(
        self, terms: list[tuple[Monomial, int]], variables: list[tuple[int, Node]], shift: int
    ) -> Node:
        """Record the sum of the terms over 2^shift, in Horner's form. The terms that lack a
        variable are handled by a loop, not by recursion, since there may be a thousand
        variables."""
        graph, parts = self._graph, []
        for position, (i, variable) in enumerate(variables):
            if len(terms) <= 1:
                break
            groups = defaultdict(list)
            for term in terms:
                groups[term[0][i]].append(term)
            terms, inner = groups.pop(0, []), variables[position + 1 :]
            sums = [(k, self._nested(groups[k], inner, shift)) for k in sorted(groups)]
            if sums:
                parts.append(self._in_powers(variable, sums))
        for exponents, c in terms:
            powers = (graph.power(variable, exponents[i]) for i, variable in variables)
            number = graph.number(Fraction(c, 1 << shift) if shift else c)
            parts.append(graph.multiply(number, graph.product(powers)))
        return graph.sum(parts)

    def _in_powers(self, variable: Node, coefficients: list[tuple[int, Node]]) -> Node:
        """Record Σ c·variable^k, for the pairs (k, c) by rising k."""
        graph = self._graph
        (last, total), *lower = reversed(coefficients)
        for k, c in lower:
            total, last = graph.add(graph.multiply(total, graph.power(variable, last - k)), c), k
        return graph.multiply(total, graph.power(variable, last))
