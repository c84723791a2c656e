"""These requests need no eigenvector: one equation, given or general, and the b vectors.

For u'' + R u = 0 and an auxiliary function a, let Q² = R − a. A wave is u = q^(−1/2) exp(i∫q dx)
with q = Q Σ Y_2n. The corrections Y_2n follow from Q² and from

    eps0 = (5/16 (Q²'/Q²)² − ¼ Q²''/Q² + a)/Q²

by the recurrences of `pia.recurrences.scalar`.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import accumulate, islice, starmap
from typing import Any

import sympy as sp

from pia.algebra.protocol import (
    Algebra,
    Arithmetic,
    Covariant,
    Finished,
    Inverting,
    Job,
    Scalable,
    T,
)
from pia.algebra.tortoise import in_x
from pia.field.field import Field
from pia.problem.equation import Equation
from pia.problem.request import (
    RATIONAL,
    TURNING_POINT,
    Exact,
    Prepared,
    Request,
    check_base,
    damping_factor,
    numbered,
    tortoise,
)
from pia.progress import track
from pia.recurrences.bvectors import b_vectors
from pia.recurrences.scalar import corrections, epsilon0
from pia.recurrences.series import reciprocal
from pia.symbolic.formula import Formula
from pia.symbolic.functions import Unspecified, unspecified


def fastest_corrections(A: Algebra[T], Q2: T, eps0: T, nmax: int) -> Iterator[T]:
    """Yield Y_2 to Y_(2 nmax), avoiding denominators in intermediate steps if the backend can."""
    inverted = partial(_inverted, nmax)
    if isinstance(A, Scalable) and (scaled := A.scaled(Q2, eps0)):
        series = islice(corrections(scaled.arithmetic, scaled.Q2, scaled.eps0, inverted), nmax)
        return (A.convert(scaled.restore(n, Y)) for n, Y in enumerate(series, 1))
    return islice(corrections(A, Q2, eps0, inverted), nmax)


def _inverted(nmax: int, A: Arithmetic[T], W: Iterator[T]) -> Iterator[T]:
    """Yield the terms of Y = 1/W from those of W, up to nmax at once if the backend can do so."""
    if not isinstance(A, Inverting):
        return reciprocal(A, W)
    known = list(track(islice(W, nmax), nmax, "order"))
    return A.reciprocal(known, track) or reciprocal(A, known)


def _named_corrections(A: Algebra[T], Q2: T, eps0: T, order: int) -> Iterator[tuple[str, T]]:
    series = track(fastest_corrections(A, Q2, eps0, order // 2), order // 2, "order")
    return ((f"Y{2 * n}", Y) for n, Y in enumerate(series, 1))


@dataclass(frozen=True, kw_only=True)
class Scalar(Request):
    """This is the request for the corrections Y_2n of one given equation."""

    in_powers: bool = False
    """This says whether a result may be yielded term by term, as a sum over the powers of Q²."""

    def prepare(self, exact: type[Exact]) -> Prepared:
        field = self.new_field()
        setup = exact(field)
        base, aux = field.formula(self.equation.G[0]), field.formula(self.equation.aux)
        check_base(setup, setup.convert(base))
        damping, F = damping_factor(setup, self.equation), tortoise(setup, self.equation)

        def run(in_r: Algebra[T]) -> Iterator[tuple[str, T]]:
            A = in_x(in_r, F)
            Q2 = A.convert(base)
            eps0 = epsilon0(A, Q2, A.convert(aux))
            yield from {"Q2": Q2, "eps0": eps0}.items()
            yield from ((name, A.convert(factor)) for name, factor in damping.items())
            if isinstance(A, Covariant) and not aux.coefficient and (V := _linear_in(A, field, Q2)):
                yield from self._from_general(A, Q2, _derivatives(field, V, self.order)[1:])
            else:
                yield from _named_corrections(A, Q2, eps0, self.order)

        return Prepared(Job(field, run, max(2, self.order)), [(TURNING_POINT, base)])

    def _from_general(self, A: Any, R: Any, slopes: list[sp.Symbol]) -> Iterator[tuple[str, Any]]:
        """Yield the named Y_2n for R = c + b·V(x), from the general formulas in R.

        Here b and c are constants, so each derivative of R is b times that of V. `slopes` holds the
        generators for V', V'', ...
        """
        nmax, over_R = self.order // 2, A.invert(R)
        b = A.simplify(A.multiply(A.differentiate(R), A.invert(A.convert(Formula.of(slopes[0])))))
        step, lead = A.simplify(A.multiply(b, over_R)), A.number(1)
        for n, parts in enumerate(track(islice(A.general_in_R(slopes), nmax), nmax, "order"), 1):
            lead = A.multiply(lead, over_R)
            scales = list(accumulate([step] * len(parts), A.multiply, initial=lead))[1:]
            terms = list(zip(map(A.convert, parts), scales, strict=True))
            if self.in_powers:
                yield from numbered(f"Y{2 * n} {RATIONAL} ", starmap(A.multiply, terms))
            else:
                yield f"Y{2 * n}", A.dot((1, *term) for term in terms)


@dataclass(frozen=True, kw_only=True)
class Uniform(Scalar):
    """This is the request for the wave through a simple turning point, which is the anchor."""

    wave: bool = True

    def prepare(self, exact: type[Exact]) -> Prepared:
        """Return the job for the Y_2n. The damping factor is no part of it, since that is needed at
        the turning point too, where the job is singular."""
        extra = {**self.equation.extra, "factor": self.equation.damping}
        undamped = replace(self.equation, damping=sp.S.Zero, extra=extra)
        problem = Scalar.prepare(replace(self, equation=undamped), exact)
        return replace(problem, facts={"uniform": str(self.anchor)})


def _linear_in(A: Algebra[T], field: Field, R: T) -> sp.Symbol | None:
    """Return the generator V, if R is c + b·V(x) for an unspecified V and constant b and c."""

    def varying(f: T) -> set[sp.Symbol]:
        return set(filter(field.varies, A.export(A.simplify(f)).free_symbols))

    if len(found := varying(R)) != 1:
        return None
    (V,) = found
    call = field.generators[V].definition
    if not isinstance(call, Unspecified) or call.args[2] != field.x:
        return None
    return None if V in varying(A.differentiate(R)) else V


def _derivatives(field: Field, symbol: sp.Symbol, order: int) -> list[sp.Symbol]:
    """Return the generators for an unspecified function of x and its derivatives."""
    found = [symbol]
    for _ in range(max(order, 1)):
        found.append(field.derivative(found[-1]).expression())
    return found


@dataclass(frozen=True, kw_only=True)
class General(Request):
    """This is the request for the Y_2n of any equation, in terms of unspecified eps0 and Q2."""

    @staticmethod
    def equation_in(x: sp.Symbol, zeta: bool) -> Equation:
        """Return the equation whose Q² and eps0 are the unspecified functions Q2(x) and eps0(x).

        With `zeta` the variable is ζ = ∫Q dx, in which Q² = 1.
        """
        Q2, eps0 = sp.S.One if zeta else unspecified("Q2", x), unspecified("eps0", x)
        aux = eps0 * Q2 - 5 * (Q2.diff(x) / Q2) ** 2 / 16 + Q2.diff(x, 2) / Q2 / 4
        return Equation(sp.ImmutableMatrix([[Q2 + aux]]), aux, x)

    def prepare(self, exact: type[Exact]) -> Prepared:
        field = self.new_field()
        Q2, eps0 = map(field.formula, (self.equation.G[0], unspecified("eps0", field.x)))

        def run(A: Algebra[Any]) -> Iterator[tuple[str, Any]]:
            if not isinstance(A, Covariant):
                return _named_corrections(A, A.convert(Q2), A.convert(eps0), self.order)
            lists = [
                _derivatives(field, f.expression(), self.order) for f in (Q2, eps0) if f.factors
            ]
            formulas = A.general_in_x(*lists) if Q2.factors else A.general_in_zeta(*lists)
            series = track(islice(formulas, self.order // 2), self.order // 2, "order")
            return ((f"Y{2 * n}", Finished(Y)) for n, Y in enumerate(series, 1))

        return Prepared(Job(field, run, self.order))


@dataclass(frozen=True, kw_only=True)
class BVectors(Request):
    """This is the request for the vectors b_m, in terms of unspecified Y_k and s_k with k < m.

    They hold the lower orders in (G/Q² − 1) s_m = 2 (Y_m s0 − b_m), order m of a set of equations.
    """

    zeta: bool
    """This says whether the variable is ζ = ∫Q dx, in which Q = 1."""
    y1_zero: bool

    def prepare(self, exact: type[Exact]) -> Prepared:
        x, orders = self.equation.x, range(self.order)
        Y = [sp.S.One, *(unspecified(f"Y{m}", x) for m in orders[1:])]
        if self.y1_zero and self.order > 1:
            Y[1] = sp.S.Zero
        s = [unspecified(f"s{m}", x) for m in orders]
        others = [unspecified("eps0", x), sp.S.One if self.zeta else unspecified("Q", x), sp.I]
        field = Field(x, [*others, *Y, *s])
        field.reserve(2)

        def run(A: Algebra[T]) -> Iterator[tuple[str, T]]:
            def converted(functions: list[sp.Expr]) -> list[T]:
                formulas: list[Formula] = list(map(field.formula, functions))
                return list(map(A.convert, formulas))

            b = b_vectors(A, converted(Y), converted(s), *converted(others))
            return numbered("b", track(b, self.order, "order"))

        return Prepared(Job(field, run, 2))
