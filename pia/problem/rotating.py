"""A hermitian pair of equations in its own variables, for --form rotating and --general.

These are the eigenvalue Q², `gap` = Q² − the other eigenvalue, and the rate `tau` = (s⊥, s0') at
which the unit eigenvector s0 rotates; see `pia.recurrences.rotating`. The recurrence runs on them
as if they were unspecified. So it meets no radical, and gives the same formulas for every pair.

`Frame` runs that recurrence. `Rotating` first finds the three functions of a given matrix, and
`GeneralPair` leaves them unspecified.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import sympy as sp

from pia.algebra.protocol import Algebra, Finished, Job, T
from pia.algebra.series import SeriesAlgebra
from pia.algebra.tortoise import in_x
from pia.errors import InputError
from pia.field.field import Field
from pia.problem.coupled import MEANT_FOR, Coupled, Recurrence
from pia.problem.equation import Equation
from pia.problem.named import named, rescaled
from pia.problem.request import (
    CROSSING,
    TURNING_POINT,
    Exact,
    Prepared,
    Request,
    is_hermitian,
    is_zero,
)
from pia.problem.wave import Wave
from pia.progress import hidden, track
from pia.recurrences.frames import perpendicular
from pia.recurrences.linear import Matrix, inner
from pia.recurrences.orders import orders
from pia.recurrences.rotating import rotating
from pia.recurrences.scalar import HALF, epsilon0
from pia.symbolic.formula import Formula
from pia.symbolic.functions import unspecified

FUNCTIONS = "Q2", "gap", "tau"
NEEDS = "--form rotating needs a hermitian 2×2 matrix"
HIGHEST_ORDER = 20
"""No formulas are made past this order, at which they take some 8 GB of memory."""


@dataclass(frozen=True)
class Frame:
    """These are the functions that the formulas are in, as expressions in a field's generators."""

    field: Field
    Q2: sp.Expr
    Q: sp.Expr
    gap: sp.Expr
    tau: sp.Expr
    tau_bar: sp.Expr
    aux: sp.Expr = sp.S.Zero
    F: sp.Expr = sp.S.One
    """This is the F of a tortoise coordinate, d/dx = F d/dr."""

    def results(
        self, in_r: Algebra[T], order: int, sign: int | None, eps0: Formula | None = None
    ) -> list[list[Formula]]:
        """Return [Y_m, cp_m, c_m] for each order m from 1.

        `in_r` differentiates by the variable of the matrix, which is r if there is a tortoise
        coordinate. `sign` is None unless the theory conserves a current or a Wronskian; see
        `orders`. Y2 is written with the named function eps0, which in the higher orders would only
        add terms. For a given matrix, the argument `eps0` is that function written out.
        """
        if order > HIGHEST_ORDER:
            raise InputError(
                f"in Q2, gap and tau, the terms past order {HIGHEST_ORDER} run to many millions; "
                "lower --mmax, or take a given matrix with another --form"
            )
        field, A = self.field, in_x(in_r, Formula.of(self.F))
        functions = self.Q2, self.gap, self.tau, self.tau_bar, self.aux

        def element(f: sp.Expr) -> T:
            return A.convert(Formula.of(f))

        self._reserve(order)
        lowest = epsilon0(A, element(self.Q2), element(self.aux))
        shown = A.export(A.simplify(lowest))
        name = element(named(field, "eps0", eps0 or shown, shown))
        # The algebra is faster without i. So unless there are integrals, which need it, the
        # recurrence is given i·iQ = −Q for iQ, and the odd orders get their i afterwards.
        i = field.formula(sp.I).expression()
        iQ = element((i if sign else -1) * self.Q2 / self.Q)
        odd = Formula.of(1 if sign else i)
        system = rotating(A, *map(element, functions))
        Y, c, y = orders(A, system, order, lambda: iQ, sign, track)
        if order > 1:
            one = A.number(1)
            Y[2] = A.dot([(1, Y[2], one), (HALF, name, one), (-HALF, lowest, one)])
        found = [[A.export(A.simplify(f)) for f in (Y[m], y[m][1], c[m])] for m in range(order + 1)]
        return [[f * odd if m % 2 else f for f in found[m]] for m in range(1, order + 1)]

    def _reserve(self, order: int) -> None:
        """Adjoin at the start all the derivatives that the results will hold. The backend then
        need not convert its polynomials to more variables at each order."""
        functions = self.F, self.aux, self.Q2, self.gap, self.tau_bar, self.tau
        used = (s for f in functions for s in sp.ordered(f.free_symbols) if self.field.varies(s))
        symbols = list(dict.fromkeys(used))
        for _ in range(max(order, 2)):
            symbols = [self.field.derivative(s).expression() for s in symbols]


@dataclass(frozen=True, kw_only=True)
class Rotating(Coupled):
    """This is the request for one wave of a hermitian pair, in the functions of its `Frame`."""

    def prepare(self, exact: type[Exact]) -> Prepared:
        if (size := self.equation.R.rows) != 2:
            raise InputError(f"{NEEDS}, and this one is {size}×{size}; choose another --form")
        for flag in self.equation.matrices:
            raise InputError(
                f"--form rotating takes a function for --{flag}, not a matrix; choose another form"
            )
        return super().prepare(exact)

    def new_field(self, *more: sp.Expr | None) -> Field:
        """Return a field made for order 0. The higher orders hold derivatives of Q2, gap and tau,
        so none need be set aside for the unspecified functions in the matrix."""
        return Request.new_field(replace(self, order=0), *more)

    def _theory(self, A: Exact, matrices: list[Matrix[Any]]) -> str:
        if not all(is_hermitian(A, M) for M in matrices):
            raise InputError(
                f"{NEEDS} (and a real --aux and --tortoise), and this one is not hermitian; choose "
                "another --form"
            )
        return self.theory or "simplified"

    def _block(self, A: Exact, G: Matrix[Any], theory: str) -> Prepared:
        raise InputError(
            "the two eigenvalues are equal for all x, so there is no gap; leave out --form rotating"
        )

    def _recurrence(self, A: Exact, F: Formula, exact: Wave, on_balls: Wave) -> Recurrence:
        lowest = exact.lowest
        if not lowest.scale.parallel:
            raise InputError("--form rotating needs (s0, s0') = 0; leave out --no-phase")
        assert lowest.sqrt_Delta is not None
        tau, tau_bar = _rates(A, F, exact)
        phase = lowest.scale.phase
        is_nested = bool(lowest.bra_sign and A.field.integrals_in(phase.expression()))
        wave = replace(exact, after={**exact.after, "gap": lowest.sqrt_Delta, "tau": A.export(tau)})

        def run(B: Algebra[Any]) -> Iterator[tuple[str, Any]]:
            if isinstance(B, SeriesAlgebra):  # numbers gain nothing from the names
                yield from wave.results(in_x(B, F))
                return
            with hidden():
                results = replace(wave, order=0).results(in_x(A, F))
                first = {name: A.export(A.simplify(f)) for name, f in results}
            aux = A.field.formula(self.equation.aux)
            frame = _named_frame(A, F, aux, first, (tau, tau_bar), apart=is_nested)
            higher = frame.results(B, self.order, lowest.bra_sign, first["eps0"])
            if is_nested:
                _cancel_phase(A, frame, phase)
            yield from ((name, Finished(formula)) for name, formula in first.items())
            for m, (Y, cp, c) in enumerate(higher, 1):
                yield from {
                    f"Y{m}": Finished(Y),
                    f"cp{m}": Finished(cp),
                    f"c{m}": Finished(c),
                }.items()
                for j in (1, 2):
                    yield f"s{m}_{j}", Finished(cp * first[f"sperp_{j}"])
                    if c.coefficient:
                        yield f"s{m}_{j} along", Finished(c * first[f"s0_{j}"])

        return run


def _rates(A: Exact, F: Formula, wave: Wave) -> tuple[Any, Any]:
    """Return tau and its conjugate.

    Here s0 is the eigenvector before it is normalised. The unit one is e^(iθ) s0/|s0|, so that
    tau = e^(2iθ) (s⊥, s0')/(s0, s0).
    """
    s0, s0_bar = (list(map(A.convert, v)) for v in (wave.lowest.s0, wave.s0_bar))
    turning = inner(A, perpendicular(A, s0), list(map(in_x(A, F).differentiate, s0)))
    rate = A.simplify(A.multiply(turning, A.invert(inner(A, s0_bar, s0))))
    phase = A.convert(wave.lowest.scale.phase)
    twice = A.multiply(phase, phase)
    tau, tau_bar = A.multiply(rate, twice), A.multiply(A.conjugate(rate), A.invert(twice))
    return A.simplify(tau), A.simplify(tau_bar)


def _named_rates(A: Exact, tau: Any, tau_bar: Any, apart: bool) -> tuple[sp.Expr, sp.Expr]:
    """Return tau and its conjugate as named functions. If tau is real or imaginary, one name serves
    for both, unless they are to be kept `apart`."""
    field, one = A.field, A.number(1)
    name = named(field, "tau", A.export(tau))
    for sign in () if apart else (1, -1):
        if is_zero(A, A.dot([(1, tau_bar, one), (-sign, tau, one)])):
            field.pair(name, sign * name)
            return name, sign * name
    other = named(field, "taubar", A.export(tau_bar))
    field.pair(name, other)
    field.pair(other, name)
    return name, other


def _cancel_phase(A: Exact, frame: Frame, phase: Formula) -> None:
    """Take the factors e^(±2iθ) out of the values of tau and its conjugate within integrands.

    They cancel there, since each term has as many of the one as of the other. This is needed if θ
    is an integral itself, for the quadratures take no integral within another.
    """
    twice = A.convert(phase * phase)
    images = rescaled(A.field, frame.tau, A.export(A.invert(twice)))
    images |= rescaled(A.field, frame.tau_bar, A.export(twice))
    A.field.pair(images[frame.tau], images[frame.tau_bar])
    A.field.pair(images[frame.tau_bar], images[frame.tau])
    A.field.replace_in_integrands(images)


def _named_frame(
    A: Exact,
    F: Formula,
    aux: Formula,
    first: Mapping[str, Formula],
    rates: tuple[Any, Any],
    apart: bool,
) -> Frame:
    """Return the frame of a given matrix. `first` has its results of order 0, by name, and `rates`
    has tau and its conjugate. `apart` is as for `_named_rates`."""
    field = A.field
    Q2 = named(field, "Q2", first["Q2"])
    Q, gap = _named_root(field, first["Q"], Q2), named(field, "gap", first["gap"])
    tau = _named_rates(A, *rates, apart)
    others = (
        named(field, name, f) if field.varies(f) else f.expression()
        for name, f in (("aux", aux), ("F", F))
    )
    return Frame(field, Q2, Q, gap, *tau, *others)


def _named_root(field: Field, Q: Formula, Q2: sp.Symbol) -> sp.Symbol:
    """Return the named function Q, whose derivative is written with that of Q²."""
    return named(field, "Q", Q, log_slope=field.derivative(Q2).expression() / (2 * Q2))


@dataclass(frozen=True, kw_only=True)
class GeneralPair(Request):
    """This is the request for any real symmetric pair, in unspecified Q2, gap and tau."""

    theory: str
    components: bool = False
    """This asks for s_m too, in the frame (s0, s⊥), as the check needs it."""

    @staticmethod
    def equation_in(x: sp.Symbol) -> Equation:
        """Return the equation for the components v of u in the rotating frame. With J the rotation
        by a right angle, it is v'' + 2 tau J v' + (G + tau' J − tau²) v = 0."""
        Q2, gap, tau = (unspecified(name, x) for name in FUNCTIONS)
        J = sp.ImmutableMatrix([[0, -1], [1, 0]])
        a = tau.diff(x) * J + tau**2 * J**2
        G = sp.ImmutableMatrix.diag(Q2, Q2 - gap)
        return Equation(G + a, sp.S.Zero, x, extra={"aux": a, "damping": 2 * tau * J})

    def prepare(self, exact: type[Exact]) -> Prepared:
        calls = [unspecified(name, self.equation.x) for name in FUNCTIONS]
        field = Field(self.equation.x, calls, self.near, self.anchor)
        Q2, gap, tau = map(field.adjoin, calls)
        root = -sp.I * sp.sqrt(-Q2) if MEANT_FOR.get(self.theory) == -1 else sp.sqrt(Q2)
        Q = _named_root(field, field.formula(root), Q2)
        frame, conserving = Frame(field, Q2, Q, gap, tau, tau), self.theory in MEANT_FOR

        def run(A: Algebra[Any]) -> Iterator[tuple[str, Any]]:
            higher = frame.results(A, self.order, -1 if conserving else None)
            if self.components:
                yield from {"s0_1": A.number(1), "s0_2": A.number(0)}.items()
                yield from {"sperp_1": A.number(0), "sperp_2": A.number(1)}.items()
            for m, formulas in enumerate(higher, 1):
                Y, cp, c = map(Finished, formulas)
                yield from {f"Y{m}": Y, f"cp{m}": cp, f"c{m}": c}.items()
                if self.components:
                    yield from {f"s{m}_1": c, f"s{m}_2": cp}.items()

        obstacles = [(CROSSING, Formula.of(gap)), (TURNING_POINT, Formula.of(Q2))]
        job = Job(field, run, max(2, self.order + 1), conserving, conserving)
        return Prepared(job, obstacles, {"theory": self.theory})
