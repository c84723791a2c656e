"""This module records the coupled recurrence on Taylor series, with the signs of the formulas.

It runs in a frame of the eigenvector y = (1, v) and of vectors e_j that are perpendicular to it and
as long. There the equations are triangular, and what is small because a coupling is weak is a
product of small numbers, not a difference of large ones. The s0 of the formulas is κ y before it is
normalised, and ν y after.
"""

from collections.abc import Iterator
from functools import partial

import sympy as sp

from pia.algebra.tortoise import TortoiseSeries
from pia.doubles.determinants import Minors
from pia.doubles.eigenpair import Eigenpair
from pia.doubles.elementary import power
from pia.doubles.expressions import Expressions
from pia.doubles.graph import Node
from pia.problem.eigenvector import AS_IT_IS, LowestOrder
from pia.problem.equation import Equation
from pia.problem.request import numbered
from pia.progress import track
from pia.recurrences.coupled import System
from pia.recurrences.frames import in_frame
from pia.recurrences.linear import Matrix, Vector, apply, inner, scaled, shifted, transposed
from pia.recurrences.orders import orders
from pia.recurrences.scalar import HALF, epsilon0
from pia.symbolic.formula import Formula
from pia.symbolic.functions import Root, internal


class Set:
    """This records the results for one wave of a set of coupled equations. The algebra `A`
    differentiates by the tortoise coordinate. With `slopes`, the series of Q, the Y_m and the s_m
    have their first derivatives too, and otherwise only their values are right."""

    def __init__(
        self,
        record: Expressions,
        A: TortoiseSeries[Node],
        equation: Equation,
        lowest: LowestOrder,
        order: int,
        slopes: bool = False,
    ) -> None:
        self._record, self._graph, self._A = record, record.graph, A
        self._lowest, self._order, self._slopes = lowest, order, slopes
        self._length = max(2, order + 1) + 1 + slopes
        self._G = G = equation.G.applyfunc(internal)
        self._aux = record(internal(equation.aux), self._length)
        self._eigen = Eigenpair(record, G, self._length, self._estimate)
        self._matrices = {
            name: self._pivot_first(record.matrix(M, self._length))
            for name, M in equation.matrices.items()
        }
        self._y = y = self._eigen.vector
        self._y_bar = list(map(A.conjugate, y))
        self._n2 = inner(A, self._y_bar, y)
        self._kappa = self._scale()

    def results(self) -> Iterator[tuple[str, Node]]:
        graph, A, eigen, scale = self._graph, self._A, self._eigen, self._lowest.scale
        frame, is_pair = self._frame(), self._G.rows == 2
        system, gap = self._system(frame)
        Q = signed_root(self._record, self._lowest.Q, system.Q2)
        if self._slopes:
            Q = power(graph, Q, system.Q2, graph.number(HALF))
        iQ = partial(graph.multiply, graph.i, Q)
        Y, c, y = orders(A, system, self._order, iQ, self._lowest.bra_sign, track)
        kappa, kappa_bar = self._kappa, graph.conjugate(self._kappa)
        if scale != AS_IT_IS:
            # A positive factor changes no sign, and this one keeps |κ|² in range.
            kappa, kappa_bar = (graph.divide(k, graph.size(kappa)) for k in (kappa, kappa_bar))
            length = signed_root(
                self._record, scale.length, graph.product([kappa, kappa_bar, self._n2])
            )
            kappa, kappa_bar = (graph.divide(k, length) for k in (kappa, kappa_bar))
        phase = self._record.formula(scale.phase)
        nu, nu_bar = graph.multiply(kappa, phase), graph.divide(kappa_bar, phase)
        if self._slopes:
            turning = graph.divide(
                inner(A, self._y_bar, list(map(A.differentiate, self._y))), self._n2
            )
            nu = A.antiderivative(graph.multiply(nu, self._growth(turning)), nu)
        yield from {"Q2": system.Q2, "Q": Q, "eps0": epsilon0(A, system.Q2, system.a)}.items()
        if is_pair:
            # The s⊥ of the formulas is ν̄ e, or minus that if the pivot is the second component.
            nu_bar = eigen.chosen(lambda k: graph.negative(nu_bar) if k else nu_bar)
            yield "Delta", self._discriminant()
            yield from numbered("sperp_", scaled(A, nu_bar, eigen.in_order(frame[1])))
            squares = [kappa, kappa_bar, self._n2] * (scale == AS_IT_IS)
            yield "D", graph.product([gap[0][0], *squares])
        for m, y_m in enumerate(y):
            yield from {f"Y{m}": Y[m], f"c{m}": c[m]}.items()
            if is_pair:
                yield f"cp{m}", graph.multiply(graph.divide(nu, nu_bar), y_m[1])
            s = eigen.in_order(apply(A, transposed(frame), y_m))
            yield from numbered(f"s{m}_", scaled(A, nu, s))

    def _pivot_first(self, M: Matrix[Node]) -> Matrix[Node]:
        return self._eigen.pivot_first(lambda _: M)

    def _discriminant(self) -> Node:
        G = self._G
        return self._record((G[0, 0] - G[1, 1]) ** 2 + 4 * G[0, 1] * G[1, 0])

    def _estimate(self, k: int, relative: Matrix[Node]) -> Node:
        """Record the eigenvalue of `relative`, which is G − G_kk, from the formula for Q²."""
        graph, record, lowest = self._graph, self._record, self._lowest
        if lowest.sqrt_Delta is not None:
            root = signed_root(self._record, lowest.sqrt_Delta, self._discriminant())
            return graph.multiply(graph.number(HALF), graph.add(relative[1 - k][1 - k], root))
        for symbol in lowest.Q2.free_symbols:
            for root in sp.Mul.make_args(record.field.generators[symbol].definition):
                if isinstance(root, Root) and len(root.args) > len(relative):
                    # The polynomial of the shifted matrix tells close eigenvalues apart far better.
                    c, is_complex = (
                        Minors(graph, relative).characteristic(),
                        record(root).is_complex,
                    )
                    c = c if is_complex else list(map(graph.real, c))
                    z = graph.node("root", *c, detail=int(root.args[0]), is_complex=True)
                    return z if is_complex else graph.node("if_real", z, is_complex=False)
        return graph.subtract(record.formula(lowest.Q2), record(self._G[k, k]))

    def _scale(self) -> Node:
        """Record κ, the pivot's component of s0, from a form that holds no root of the eigenvalue.
        A column of adj(Q² − G) gives it with no division, and so with no 0/0."""
        graph, eigen, lowest = self._graph, self._eigen, self._lowest
        series = partial(self._record.formula, length=self._length)
        if lowest.radicals & lowest.over_adjugate.free_symbols:
            first = next(j for j, component in enumerate(lowest.s0) if component.coefficient)
            kappa = graph.divide(series(lowest.s0[first]), eigen.in_order(eigen.vector)[first])
        else:
            minors = Minors(graph, [list(map(graph.negative, row)) for row in eigen.singular])
            entry = eigen.component(lambda j: minors.adjugate(0, j), lowest.column)
            kappa = graph.multiply(series(lowest.over_adjugate), entry)
        options = [kappa if lowest.radicals & c.free_symbols else series(c) for c in lowest.s0]
        return eigen.chosen(options.__getitem__)

    def _frame(self) -> list[Vector[Node]]:
        """Return y and the e_j: the columns of the rotation from (1, 0, ...) to y, times |y|."""
        graph, v, v_bar = self._graph, self._y[1:], self._y_bar[1:]
        n = power(graph, graph.node("sqrt", graph.real(self._n2)), self._n2, graph.number(HALF))
        w_bar = scaled(graph, graph.invert(graph.add(graph.one, n)), v_bar)
        frame = [self._y]
        for j in range(len(v)):
            e = scaled(graph, graph.negative(w_bar[j]), v)
            others = [k for k in range(len(v)) if k != j]
            e[j] = graph.add(graph.one, graph.dot((1, v[k], w_bar[k]) for k in others))
            frame.append([graph.negative(v_bar[j]), *e])
        return frame

    def _system(self, frame: list[Vector[Node]]) -> tuple[System[Node], Matrix[Node]]:
        """Return the equations in the frame, and the block H of G − Q² that lies across y.

        With the row c above H, the step of the recurrence is y_m = Q² H⁻¹ r⊥ across y, and
        p_m = (c H⁻¹ r⊥ − r_0)/2.
        """
        graph, A, Q2 = self._graph, self._A, self._eigen.value
        over_n2 = graph.invert(self._n2)
        to_frame = [scaled(A, over_n2, list(map(A.conjugate, e))) for e in frame]
        slopes = [list(map(A.differentiate, e)) for e in frame]
        turning = [apply(A, slopes, row) for row in to_frame]
        images = [apply(A, self._eigen.singular, e) for e in frame[1:]]
        c, *H = (apply(A, images, row) for row in to_frame)
        inverse, zeros = Minors(graph, H).inverse(), [graph.zero] * len(H)
        along = zeros if self._lowest.is_hermitian else apply(A, transposed(inverse), c)
        to_p = scaled(A, graph.number(HALF), [graph.number(-1), *along])
        to_y = [[graph.zero, *scaled(A, Q2, row)] for row in (zeros, *inverse)]
        connection = shifted(A, turning, self._growth(turning[0][0]))
        first = [graph.one, *zeros]
        turned = {name: in_frame(A, M, frame, to_frame) for name, M in self._matrices.items()}
        return System([], self._aux, Q2, first, first, connection, (to_p, to_y), turned), H

    def _growth(self, turning: Node) -> Node:
        """Record ν'/ν, given y†y'/y†y."""
        graph, scale = self._graph, self._lowest.scale

        def log_slope(f: Node) -> Node:
            return graph.divide(self._A.differentiate(f), f)

        if scale.parallel:
            return graph.negative(turning)
        if scale == AS_IT_IS:
            return log_slope(self._kappa)
        twist = graph.subtract(log_slope(self._kappa), log_slope(graph.conjugate(self._kappa)))
        return graph.multiply(graph.number(HALF), graph.subtract(twist, log_slope(self._n2)))


def signed_root(record: Expressions, formula: Formula, square: Node) -> Node:
    """Record the value of a formula whose square is known to more digits than it is itself.

    If the formula is a·√b, then b is the square over a², and a need only have the right sign.
    """
    graph = record.graph
    a, radical = _without_radical(record, formula)
    b = graph.divide(graph.divide(square, a), a)
    if radical is not None and record(radical).is_complex:
        root = graph.node("sqrt", graph.node("complex", b, is_complex=True))
    else:
        root = graph.node("sqrt", graph.real(b))
    return graph.if_resolved(a, graph.multiply(a, root))


def _without_radical(record: Expressions, formula: Formula) -> tuple[Node, sp.Expr | None]:
    """Return a and √b for a formula a·√b, or else the whole formula and None."""
    graph, generators = record.graph, record.field.generators
    for symbol in reversed([s for s in generators if s in formula.free_symbols]):
        parts = [(*p.without_power(symbol), k) for p, k in formula.factors]
        rest = Formula(formula.coefficient, tuple((p, k) for p, _, k in parts))
        if sum(j * k for _, j, k in parts) == 1 and symbol not in rest.free_symbols:
            definition = generators[symbol].definition
            for radical in sp.Mul.make_args(definition):
                if radical.is_Pow and radical.exp == sp.S.Half:
                    outside = record(definition / radical)
                    return graph.multiply(record.formula(rest), outside), radical
    return record.formula(formula), None
