"""This module computes all that is reported of one phase-integral wave of a set of equations.

With Q² an eigenvalue of G = R − a (a is the auxiliary function) and s0 its eigenvector, the wave is

    u = s q^(−1/2) exp(i∫q dx),        q = Q (1 + Σ Y_m),        s = s0 + Σ s_m.

The coefficient of s0 in s_m is c_m. For two equations s_m = cp_m s⊥ + c_m s0, where
s⊥ = (−s02*, s01*), and D = s⊥†(G − Q²)s⊥ is reported too.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from pia.algebra.protocol import Algebra, T
from pia.problem.eigenvector import LowestOrder
from pia.problem.request import numbered
from pia.progress import track
from pia.recurrences import frames
from pia.recurrences.coupled import System
from pia.recurrences.linear import apply, inner, scaled, transposed
from pia.recurrences.orders import orders
from pia.recurrences.scalar import epsilon0
from pia.symbolic.formula import Formula


@dataclass(frozen=True)
class Wave:
    """This holds the lowest order of one wave, from which any algebra can compute the rest."""

    order: int
    system: Callable[[Algebra[Any]], System[Any]]
    """This builds the input of the recurrence in a given algebra. For two equations that is in the
    moving frame (s0, s⊥), and otherwise in the fixed frame of the equations as given."""
    lowest: LowestOrder
    i: Formula
    """This is the imaginary unit, as a formula."""
    s0_bar: list[Formula]
    """This is the complex conjugate of the eigenvector s0."""
    before: Mapping[str, Formula]
    """These further results are listed before Q2."""
    after: Mapping[str, Formula]
    """These further results are listed after eps0."""
    rescaled: bool = False
    """This tells whether the system is built on a multiple of the eigenvector other than s0."""

    def results(self, A: Algebra[T]) -> Iterator[tuple[str, T]]:
        """Yield each result with its name: the lowest order first, then each order m."""
        lowest, pair = self.lowest, len(self.s0_bar) == 2
        system = self.system(A)
        Q2, eps0 = system.Q2, epsilon0(A, system.Q2, system.a)

        def iQ() -> T:
            return A.multiply(A.convert(self.i), A.convert(lowest.Q))

        Y, c, y = orders(A, system, self.order, iQ, lowest.bra_sign, track)

        yield from ((name, A.convert(formula)) for name, formula in self.before.items())
        yield from {"Q2": Q2, "Q": A.convert(lowest.Q)}.items()
        if "aux" not in system.matrices:  # eps0 is defined only if a is one function
            yield "eps0", eps0
        yield from ((name, A.convert(formula)) for name, formula in self.after.items())
        if lowest.scale.theta is not None:
            yield "theta", A.convert(lowest.scale.theta)
        phase, over_length = A.convert(lowest.scale.phase), A.invert(A.convert(lowest.scale.length))
        nu = A.multiply(phase, over_length)
        s0, s0_bar = list(map(A.convert, lowest.s0)), list(map(A.convert, self.s0_bar))
        yield from numbered("s0_", scaled(A, nu, s0))
        if self.rescaled:
            nu = A.multiply(nu, inner(A, system.dual, s0))
        if pair:
            s_perp = frames.perpendicular(A, s0_bar)
            yield from numbered(
                "sperp_", scaled(A, A.multiply(A.invert(phase), over_length), s_perp)
            )
            # D = s⊥†(G − Q²)s⊥
            gap = A.dot([(1, system.G[1][1], A.number(1)), (-1, Q2, A.number(1))])
            length2 = inner(A, scaled(A, over_length, s0_bar), scaled(A, over_length, s0))
            yield "D", A.multiply(gap, length2)
        for m in track(range(1, self.order + 1), self.order, "order"):
            yield f"Y{m}", Y[m]
            if pair:
                yield f"cp{m}", A.multiply(A.multiply(phase, phase), y[m][1])
            yield f"c{m}", c[m]
            s = apply(A, transposed([s0, s_perp]), y[m]) if pair else y[m]
            yield from numbered(f"s{m}_", (A.multiply(nu, component) for component in s))
