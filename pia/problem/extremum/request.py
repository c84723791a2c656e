"""This module sets up the series E = Σ λ^k E_k about an extremum, as formulas or as balls.

The E_k depend on ν = n + ½, for the quantum number n, so the formulas lie in a field whose variable
is ν. Let a be the auxiliary function, x the distance from the extremum in the tortoise coordinate,
and E_0 the value of the potential there. The recurrence of `pia.recurrences.extremum` starts from
the Taylor coefficients of a, the coefficients R_ji, and the level spacing s of the lowest order:

    R − a = Σ R_ji (E − E_0)^j x^i,        s² = −4 R_02/R_10²,        E_1 = ν s.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, reduce
from itertools import count, islice
from typing import Any

import sympy as sp
from flint import acb

from pia.algebra.numbers import Numbers
from pia.algebra.protocol import Algebra, Arithmetic, Job, T
from pia.algebra.tortoise import in_x
from pia.balls.taylor import Taylor
from pia.errors import InputError
from pia.field.field import Field
from pia.problem.equation import Equation
from pia.problem.extremum.place import Place, Point, written
from pia.problem.extremum.position import closed_form, with_signs
from pia.problem.extremum.potential import Potential
from pia.problem.request import Exact, Prepared, numbered, tortoise
from pia.problem.scalar import Scalar
from pia.problem.square_root import square_root
from pia.progress import track
from pia.recurrences.extremum import energies, spacing_squared
from pia.symbolic.formula import Formula, Polynomial

NU = sp.Symbol("nu")
DEGENERATE = "a degenerate extremum"
DIGITS = 15
"""A position that is reported as a number has this many significant digits."""


@dataclass(frozen=True, kw_only=True)
class Extremum(Scalar):
    """This is the request for the terms E_0 ... E_order about the extremum `place`."""

    place: Place

    @property
    def x0(self) -> sp.Symbol:
        """Return the symbol that stands for the position if that has no closed form."""
        taken = {s.name for s in (*self.place.values, self.place.potential.energy)}
        names = (f"{self.equation.x}{'0' * k}" for k in count(1))
        return sp.Symbol(next(name for name in names if name not in taken))

    def facts(self, position: object = None) -> dict[str, str]:
        """Return what is reported of the extremum: its kind, its position and any trial values."""
        place = self.place
        position = written(place.position, DIGITS) if position is None else position
        found = {
            "extremum": "barrier" if place.is_barrier else "well",
            "position": f"{self.equation.x} = {position}".replace("**", "^"),
        }
        return found | ({"assumed": place.assumed} if place.assumed else {})

    def prepare(self, exact: type[Exact]) -> Prepared:
        place, potential, x = self.place, self.place.potential, self.equation.x
        in_r, (mean, square), a, R = self._taylor_coefficients(exact)
        position, facts = self._position(exact)
        images = {
            symbol: with_signs(in_r.spelled(symbol), {x: position}, place.values)
            for symbol in in_r.generators
            if symbol != potential.energy
        }
        number = sp.Rational(place.position.real) + sp.I * sp.Rational(place.position.imag)
        field = Field(NU, images.values(), {**place.values, NU: sp.S.Half, self.x0: number})
        A, known = exact(field), {symbol: field.formula(e) for symbol, e in images.items()}

        there = _substitution(A, known)
        E0 = A.export(there(mean)).expression()
        if square.coefficient:
            E0 += potential.sign * square_root(A, A.export(there(square)), "r", DEGENERATE)
        known[potential.energy] = Formula.of(E0)
        there = _substitution(A, known)
        try:
            elements = [list(map(there, row)) for row in (a, *R)]
        except ZeroDivisionError:  # as for J_1(x)/x at 0
            raise InputError(
                f"the derivatives of R are 0/0 at {x} = {position}; write R there as a polynomial, "
                "or use --at"
            ) from None
        coefficients = [list(map(A.export, row)) for row in elements]
        s2 = A.export(spacing_squared(A, elements[1:]))
        s = self._spacing(A, s2)
        field.relabel([g for g, made in field.generators.items() if made.label == x.name], "t")

        def run(B: Algebra[T]) -> Iterator[tuple[str, T]]:
            rows, nu = (
                [list(map(B.convert, row)) for row in coefficients],
                B.convert(Formula.of(NU)),
            )
            return self._named(B, B.convert(known[potential.energy]), rows, B.convert(s), nu)

        return Prepared(Job(field, run, 0), [(DEGENERATE, s2)], facts)

    def balls(self, at: Point) -> dict[str, acb]:
        """Return the E_k by name, as balls at FLINT's working precision, for the ν in `at`.

        This needs no formula for the position.
        """
        A, place = Numbers(), self.place
        position = place.potential.stationary(place.position, place.values)
        E0, R, a = place.potential.expansion_at(position, place.values, self.order)
        s2 = spacing_squared(A, R)
        s = (-s2).sqrt() * acb(0, -1) if place.is_barrier else place.sign * s2.sqrt()
        return dict(self._named(A, E0, [a, *R], s, Taylor(NU, at).value(NU)))

    def _named(
        self, A: Arithmetic[T], E0: T, rows: Sequence[Sequence[T]], s: T, nu: T
    ) -> Iterator[tuple[str, T]]:
        """Yield each E_k with its name. `rows` holds the coefficients of a, then the R_ji."""
        series = islice(energies(A, rows[1:], rows[0], s, nu), self.order)
        yield "E0", E0
        yield from numbered("E", track(series, self.order, "order"))

    def _taylor_coefficients(
        self, exact: type[Exact]
    ) -> tuple[Field, list[Formula], list[Formula], list[list[Formula]]]:
        """Return a field, and in it the input of the recurrence as functions of the position.

        That input is the potential's `mean` and `square`, the Taylor coefficients of a, and the
        R_ji.
        """
        equation, potential = self.equation, self.place.potential
        powers, parts = potential.powers(self.order), [potential.mean, potential.square]
        field = Field(equation.x, [*powers, *parts, equation.aux, equation.tortoise])
        in_r = exact(field)
        A = in_x(in_r, tortoise(in_r, equation))

        def expanded(expr: sp.Expr) -> list[Formula]:
            row = [A.convert(field.formula(expr))]
            for i in range(1, 2 * max(self.order, 1) + 1):
                row.append(
                    A.simplify(A.multiply(A.number(Fraction(1, i)), A.differentiate(row[-1])))
                )
            return list(map(A.export, row))

        V = [A.export(A.convert(field.formula(part))) for part in parts]
        return field, V, expanded(equation.aux), list(map(expanded, powers))

    def _position(self, exact: type[Exact]) -> tuple[sp.Expr, dict[str, str]]:
        """Return the position, in closed form or as the symbol `x0`, and the facts to report."""
        if (position := closed_form(exact, self.place)) is not None:
            return position, self.facts(position)
        return self.x0, self.facts(f"{self.x0} = {written(self.place.position, DIGITS)}")

    def _spacing(self, A: Exact, s2: Formula) -> Formula:
        """Return the level spacing s, given s².

        At a barrier Im s < 0, which makes the wave outgoing if time goes as exp(−iEt).
        """
        if not self.place.is_barrier:
            return Formula.of(self.place.sign * square_root(A, s2, "s", DEGENERATE))
        root = square_root(A, Formula(-s2.coefficient, s2.factors), "s", DEGENERATE)
        return Formula.of(A.field.formula(-sp.I).expression() * root)


@dataclass(frozen=True, kw_only=True)
class GeneralExtremum(Extremum):
    """This is the request for R = E − V with any V, in its derivatives V0, V2, V3, ... at x = 0."""

    @classmethod
    def of(cls, order: int, near: Point) -> "GeneralExtremum":
        """Return the request for this order. For signs, a derivative not in `near` counts as 1."""
        x, E = sp.symbols("x E")
        derivatives = {k: sp.Symbol(f"V{k}") for k in (0, *range(2, 2 * max(order, 1) + 1))}
        V = sp.Add(*(V_k * x**k / sp.factorial(k) for k, V_k in derivatives.items()))
        equation = Equation(sp.ImmutableMatrix([[E - V]]), sp.S.Zero, x)
        values = {V_k: near.get(V_k, sp.S.One) for V_k in derivatives.values()}
        is_barrier = complex(values[derivatives[2]]).real < 0
        place = Place(Potential(equation, E, V), values, 0j, 0j, is_barrier)
        return cls(equation=equation, order=order, place=place, near=near)

    def facts(self, position: object = None) -> dict[str, str]:
        return {}

    def _position(self, exact: type[Exact]) -> tuple[sp.Expr, dict[str, str]]:
        return sp.S.Zero, {}

    def _spacing(self, A: Exact, s2: Formula) -> Formula:
        if sp.Symbol("V2") in self.near:
            return super()._spacing(A, s2)
        # With the principal root, −i√(−2 V2) is right for wells as well as barriers.
        square = s2.expression()
        return Formula.of(A.field.algebraic(-sp.I * sp.sqrt(-square), [0, -square], "s"))


def _substitution(A: Algebra[T], images: Mapping[sp.Symbol, Formula]) -> Callable[[Formula], T]:
    """Return a function that maps formulas of another field to elements of A.

    `images` gives the formula that replaces each generator of that field.
    """
    one = A.number(1)

    @cache
    def power(base: sp.Symbol | Polynomial, k: int) -> Any:
        if k == 1:
            return A.convert(images[base]) if isinstance(base, sp.Symbol) else expanded(base)
        if k == -1:
            return A.invert(power(base, 1))
        return A.simplify(A.multiply(power(base, k // 2), power(base, k - k // 2)))

    def expanded(p: Polynomial) -> T:
        def monomial(exponents: Sequence[int]) -> T:
            powers = (power(s, k) for s, k in zip(p.symbols, exponents, strict=True) if k)
            return reduce(A.multiply, powers, one)

        return A.simplify(A.dot((c, monomial(exponents), one) for exponents, c in p.terms()))

    def value(formula: Formula) -> T:
        factors = (power(p, k) for p, k in formula.factors if k)
        return A.simplify(reduce(A.multiply, factors, A.number(formula.coefficient)))

    return value
