"""This module prepares a set of equations: it chooses the theory and finds the lowest order.

For u'' + R u = 0 with a matrix R and an auxiliary function a, let G = R − a·1. The lowest order is
an eigenvalue Q² of G, its square root Q (the base function), and its eigenvector s0.

The theory fixes the multiple of s0 in each correction of the amplitude s. That multiple is 0 in the
simplified theory (for a hermitian G) and in the non-hermitian one. The two conserving theories
choose it so as to conserve the current (Fulling's) or the Wronskian.

A multiple eigenvalue has no one s0. It gets the terms of u = S φ and i λ φ' = K φ, from the block
recurrence.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import sympy as sp

from pia.algebra.protocol import Algebra, Job, T
from pia.algebra.series import Jets, SeriesAlgebra
from pia.algebra.tortoise import in_x
from pia.errors import InputError, warn
from pia.problem import eigenvalue
from pia.problem.adiabatic import of_set
from pia.problem.block import converted, eigenspace
from pia.problem.eigenvector import AS_IT_IS, LowestOrder, eigenvector, normalisation
from pia.problem.request import (
    CROSSING,
    HORIZON,
    NO_EIGENVECTOR,
    TURNING_POINT,
    Exact,
    Prepared,
    Request,
    check_base,
    damping_factor,
    is_hermitian,
    tortoise,
)
from pia.problem.square_root import plain_root, square_root, value_there
from pia.problem.wave import Wave
from pia.recurrences import frames
from pia.recurrences.block import separated
from pia.recurrences.coupled import System
from pia.recurrences.linear import Matrix, Vector, adjugate, inner
from pia.symbolic.formula import Formula

THEORIES = ("simplified", "fulling", "wronskian", "nonhermitian")
MEANT_FOR = {"fulling": 1, "wronskian": -1}
"""This maps each conserving theory to the sign of Q² that it is meant for."""
Recurrence = Callable[[Algebra[Any]], Iterator[tuple[str, Any]]]
"""Such a function yields each result, with its name, in the algebra that it is given."""


@dataclass(frozen=True, kw_only=True)
class Coupled(Request):
    """This is the request for the corrections Y_m and s_m of one wave of a set of equations."""

    branch: eigenvalue.Branch
    normalize: bool
    """This says whether s0 is to have unit length. In the conserving theories it always has."""
    phase: bool
    """This says whether a unit s0 gets the phase factor that makes (s0, s0') = 0."""
    theory: str | None
    """This is one of `THEORIES`, or None to choose by whether the matrix is hermitian."""
    chosen: Mapping[sp.Symbol, sp.Expr]
    """This is the part of the reference point that --near gave, and that --at does not move."""
    built_in: bool = False
    """This tells whether the equation is a built-in example. If so, the sign of Q² at the reference
    point overrides the declared sign. The sign that a file declares must agree with it."""

    @property
    def takes_conjugates(self) -> bool:
        return True

    def prepare(self, exact: type[Exact]) -> Prepared:
        equation = self.equation
        field = self.new_field(equation.sqrt_Delta)
        A = exact(field)
        G = _entries(A, equation.G)
        aux = A.convert(field.formula(equation.aux))
        F = tortoise(A, equation)
        matrices = {name: _entries(A, M) for name, M in equation.matrices.items()}
        theory = self._theory(A, [G, [[aux]], [[A.convert(F)]], matrices.get("aux", [])])
        try:
            Q2, reported = self._eigenvalue(A, theory != "nonhermitian")
        except eigenvalue.Multiple:
            return self._block(A, G, theory)
        s0, g, gap, column, over_adjugate = eigenvector(A, G, Q2, equation.extra.get("factor"))
        s0_bar = list(map(A.conjugate, s0))
        unit = self.normalize or theory in MEANT_FOR
        scale = normalisation(A, F, s0, s0_bar, self.phase) if unit else AS_IT_IS
        if theory in MEANT_FOR and not scale.parallel:
            raise InputError(f"the {theory} theory needs (s0, s0') = 0; leave out --no-phase")
        Q, sign = self._base_function(A, A.export(Q2), theory)
        splitting = A.dot((w, e, A.number(1)) for w, e in ((2, Q2), (-1, G[0][0]), (-1, G[-1][-1])))
        given = set().union(*(A.export(entry).free_symbols for row in G for entry in row))
        lowest = LowestOrder(
            Q2=A.export(Q2),
            Q=Formula.of(Q),
            sqrt_Delta=A.export(A.simplify(splitting)) if len(G) == 2 else None,
            radicals=A.export(Q2).free_symbols.intersection(field.relations) - given,
            s0=list(map(A.export, s0)),
            column=column,
            over_adjugate=A.export(over_adjugate),
            scale=scale,
            is_hermitian=theory != "nonhermitian",
            bra_sign=-MEANT_FOR[theory] * sign if theory in MEANT_FOR else None,
        )
        wave = Wave(
            order=self.order,
            system=_in_frame(in_x(A, F), G, aux, Q2, s0, s0_bar, scale.h, matrices),
            lowest=lowest,
            i=field.formula(sp.I),
            s0_bar=list(map(A.export, s0_bar)),
            before=reported,
            after={**damping_factor(A, equation), "g": A.export(g)},
        )
        obstacles = [
            (CROSSING, reported.get("Delta") or A.export(gap)),
            (TURNING_POINT, A.export(Q2)),
            (NO_EIGENVECTOR, A.export(inner(A, s0_bar, s0))),
        ]
        conserving = theory in MEANT_FOR
        if conserving:
            obstacles.append((HORIZON, F))
        on_balls = wave
        if conserving and len(G) > 2:
            on_balls = replace(wave, system=_pivoted(A, G, aux, Q2, matrices), rescaled=True)
        run = self._recurrence(A, F, wave, on_balls)
        job = Job(field, run, max(2, self.order + 1), conserving, conserving)
        return Prepared(job, obstacles, {"theory": theory}, lowest)

    def _recurrence(self, A: Exact, F: Formula, exact: Wave, on_balls: Wave) -> Recurrence:
        """Return the function that gives the results in an algebra, exact or of Taylor series."""
        return lambda B: (on_balls if isinstance(B, SeriesAlgebra) else exact).results(in_x(B, F))

    def _block(self, A: Exact, G: Matrix[Any], theory: str) -> Prepared:
        """Return the problem for a multiple eigenvalue, which goes to the block recurrence."""
        equation, field = self.equation, A.field
        space = eigenspace(A, equation, G, [eigenvalue.position(self.branch, len(G))], True)
        of_one_vector = {
            "--normalize": self.normalize,
            "--factor": "factor" in equation.extra,
            f"--theory {theory}": theory in MEANT_FOR,
        }
        for flag in (flag for flag, is_given in of_one_vector.items() if is_given):
            raise InputError(
                f"this eigenvalue is degenerate for all x, and {flag} is for a simple one; leave "
                "it out, or choose another --branch"
            )
        Q2 = A.multiply(A.number(-1), A.convert(space.f[0]))
        check_base(A, Q2)
        Q = Formula.of(self._base_function(A, A.export(Q2), theory)[0])
        before = {"Q2": A.export(Q2), "Q": Q, **damping_factor(A, equation)}
        F, i = tortoise(A, equation), field.formula(sp.I)
        given = [_exported(A, _entries(A, M)) for M in (equation.G, equation.P, equation.a)]

        def run(B: Algebra[Any]) -> Iterator[tuple[str, Any]]:
            G, P, a = (converted(B, M) for M in given)
            lowest = separated(B, G, converted(B, space.S0), space.pivots, [B.convert(space.f[0])])
            terms = list(of_set(in_x(B, F), lowest, B.convert(Q), P, a, B.convert(i), self.order))
            yield from ((name, B.convert(formula)) for name, formula in before.items())
            yield from terms

        singular = [(TURNING_POINT, before["Q2"]), *space.obstacles]
        return Prepared(Job(field, run, self.order), singular, {"theory": theory}, block=space)

    def _theory(self, A: Exact, matrices: list[Matrix[Any]]) -> str:
        """Return the theory to use, and refuse a hermitian theory for a problem that is not.

        A problem is hermitian if all these matrices are.
        """
        hermitian = all(is_hermitian(A, M) for M in matrices)
        if self.theory in MEANT_FOR and "damping" in self.equation.matrices:
            raise InputError(
                f"the {self.theory} theory conserves what a matrix for --damping does not; leave "
                "out --theory"
            )
        if self.theory is None:
            return "simplified" if hermitian else "nonhermitian"
        if self.theory != "nonhermitian" and not hermitian:
            raise InputError(
                f"the {self.theory} theory needs a hermitian matrix (and a hermitian --aux and a "
                "real --tortoise), and this one is not; use --theory nonhermitian"
            )
        return self.theory

    def _eigenvalue(self, A: Exact, hermitian: bool) -> tuple[Any, dict[str, Formula]]:
        """Return the eigenvalue Q², and the further results to report: Δ, for two equations."""
        reported = {}
        if self.equation.R.rows == 2:
            value, Delta = eigenvalue.of_pair(A, self.equation, self.branch)
            reported["Delta"] = Delta
            if not hermitian and not self.equation.sqrt_Delta and _sign_is_assumed(A, value):
                warn("√Δ is taken to be real, which s⊥ and the length depend on; give --near")
        else:
            value = eigenvalue.of_set(A, self.equation, self.branch)
        Q2 = A.convert(Formula.of(value))
        check_base(A, Q2)
        return Q2, reported

    def _base_function(self, A: Exact, Q2: Formula, theory: str) -> tuple[sp.Expr, int]:
        """Return Q and the sign of Q², as found at the reference point or else as assumed.

        Q = −i√(−Q²) if Q² is negative at that point, or has no value there and is declared
        negative.
        """
        field, declared = A.field, self.equation.sign_Q2
        value = value_there(A, Q2, TURNING_POINT)
        if value is None:
            sign = declared or MEANT_FOR.get(theory, 1)
            if not declared and theory in MEANT_FOR:
                warn(f"Q² is taken to be {_named(sign)}; to have that checked, give --near")
            turn = 1 if sign > 0 else -sp.I if declared else sp.I
            Q = field.formula(turn).expression() * plain_root(A, sign * Q2.expression(), "w")
        else:
            sign = -1 if value.real < 0 else 1
            if declared not in (None, sign) and not self.built_in:
                raise InputError(
                    f"signQsq is {declared}, but Q² is {_named(sign)} at the reference point; "
                    "correct it, or choose the other --branch"
                )
            Q = square_root(A, Q2, "w", TURNING_POINT)
            Q = -Q if sign < 0 and value.imag.contains(0) else Q
        if MEANT_FOR.get(theory, sign) != sign:
            other = next(name for name in MEANT_FOR if name != theory)
            warn(
                f"the {theory} theory is meant for {_named(-sign)} Q², but here it is "
                f"{_named(sign)}; you may want --theory {other}"
            )
        return Q, sign


def _entries(A: Exact, M: sp.ImmutableMatrix) -> Matrix[Any]:
    return [[A.convert(A.field.formula(e)) for e in row] for row in M.tolist()]


def _exported(A: Algebra[T], M: Matrix[T]) -> Matrix[Formula]:
    return [list(map(A.export, row)) for row in M]


def _in_frame(
    A: Algebra[T],
    G: Matrix[T],
    aux: T,
    Q2: T,
    s0: Vector[T],
    s0_bar: Vector[T],
    h: Formula,
    matrices: Mapping[str, Matrix[T]],
) -> Callable[[Algebra[Any]], System[Any]]:
    """Return a function that builds the input of the coupled recurrence in a given algebra.

    Two equations use the moving frame (s0, s⊥). It is worked out exactly, so that what cancels in
    it also cancels in ball arithmetic. Any other set uses the fixed frame, which is built in the
    given algebra: for a large set, doing that exactly would cost more than all the rest. `h` is
    ν'/ν, for the factor ν that normalises s0.
    """
    if len(G) == 2:
        moving = frames.moving(A, G, aux, Q2, s0, s0_bar, A.convert(h), matrices).map(A.export)
        return lambda B: moving.map(B.convert)

    def fixed(B: Algebra[Any]) -> System[Any]:
        def moved(elements: Vector[Any]) -> Vector[Any]:
            return [B.convert(A.export(e)) for e in elements]

        a, base = moved([aux, Q2])
        given = {name: list(map(moved, M)) for name, M in matrices.items()}
        vectors = moved(s0), moved(s0_bar)
        return frames.fixed(B, list(map(moved, G)), a, base, *vectors, B.convert(h), given)

    return fixed


def _pivoted(
    A: Exact, G: Matrix[Any], aux: Any, Q2: Any, matrices: Mapping[str, Matrix[Any]]
) -> Callable[[Algebra[Jets]], System[Jets]]:
    """Return a function that builds the fixed frame for the quadratures of a conserving theory.

    At each point it takes as eigenvector the column of adj(Q² − G) with the largest diagonal entry.
    Where a coupling dies away, the column that gave s0 may lose all its digits to cancellation. A
    unit vector with (s0, s0') = 0 is the same whichever column it is made from.
    """
    matrix, projector = _exported(A, G), _exported(A, adjugate(A, G, Q2)[0])
    others = {name: _exported(A, M) for name, M in matrices.items()}
    scalars = A.export(aux), A.export(Q2)

    def fixed(B: Algebra[Jets]) -> System[Jets]:
        diagonal = [B.convert(row[k])[0][0] for k, row in enumerate(projector)]
        k = max(range(len(diagonal)), key=lambda k: abs(diagonal[k]).mid())
        y0 = [B.convert(row[k]) for row in projector]
        y0_bar = list(map(B.conjugate, y0))
        slope = inner(B, y0_bar, list(map(B.differentiate, y0)))
        h = B.dot([(-1, slope, B.invert(inner(B, y0_bar, y0)))])
        a, base = map(B.convert, scalars)
        given = {name: converted(B, M) for name, M in others.items()}
        return frames.fixed(B, converted(B, matrix), a, base, y0, y0_bar, h, given)

    return fixed


def _sign_is_assumed(A: Exact, Q2: sp.Expr) -> bool:
    """Return whether Q² holds a radical that counts as real only because nothing shows it is
    not."""
    field = A.field
    for symbol in Q2.free_symbols & field.relations.keys():
        radical = field.generators[symbol].definition
        real = isinstance(radical, sp.Pow) and field.conjugate(symbol).expression() == symbol
        if real and field.reference.sign(symbol**2 - field.relations[symbol].expression()) is None:
            return True
    return False


def _named(sign: int) -> str:
    return "positive" if sign > 0 else "negative"
