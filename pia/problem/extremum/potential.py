"""This module finds the potential V(x) of an equation u'' + R u = 0 whose R holds an unknown E.

With a the auxiliary function, V(x) is the value of E at which x is a turning point: R − a = 0. For
R = E − V that is the usual potential. If the condition is quadratic in E, there are two potentials.
Below, R stands for R − a.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count, islice, takewhile

import sympy as sp
from flint import acb

from pia.balls import series, zeros
from pia.balls.precision import working
from pia.balls.series import Series
from pia.balls.taylor import Taylor
from pia.caching import cached_property
from pia.errors import InputError
from pia.field.rewriting import NOT_ANALYTIC
from pia.problem.equation import Equation


@dataclass(frozen=True)
class Potential:
    """This is one root V = mean + sign·√square of R = 0, solved for the unknown `energy`.

    `square` is 0 if that equation is linear in the unknown.
    """

    equation: Equation
    energy: sp.Symbol
    mean: sp.Expr
    square: sp.Expr = sp.S.Zero
    sign: int = 1

    @property
    def V(self) -> sp.Expr:
        return self.mean + self.sign * sp.sqrt(self.square)

    @cached_property
    def slope(self) -> sp.Expr:
        """Return a function of x that vanishes where V' does, free of a needless square root."""
        x = self.equation.x
        return (self.V if self.mean.has(x) else self.square).diff(x)

    def powers(self, order: int) -> list[sp.Expr]:
        """Return the Taylor coefficients of R in the unknown, as far as this order needs them."""

        def all_of_them() -> Iterator[sp.Expr]:
            term = self.equation.G[0]
            for j in count(1):
                yield term
                term = term.diff(self.energy) / j

        return list(islice(takewhile(lambda term: term != 0, all_of_them()), max(order, 1) + 1))

    def stationary(self, guess: complex | acb, values: zeros.Values) -> acb:
        """Return a ball that encloses the simple zero of V' near the guess."""
        return zeros.enclosed(self.slope, self.equation.x, values, guess)

    def expansion_at(
        self, position: acb, values: zeros.Values, order: int
    ) -> tuple[acb, list[list[acb]], list[acb]]:
        """Return E_0, the R_ji and the Taylor coefficients of a, as balls, about a zero of V'.

        E_0 is the value of V there, and R[j][i] is the coefficient of (E − E_0)^j x^i in R, where x
        is the distance from the zero in the tortoise coordinate.
        """
        equation, x = self.equation, self.equation.x
        point = {**values, x: position}
        E0 = Taylor(x, point).value(self.V)
        there = Taylor(x, {**point, self.energy: E0}, 2 * max(order, 1) + 1)
        F = there(equation.tortoise)
        a, *R = (in_tortoise(there(f), F) for f in (equation.aux, *self.powers(order)))
        return E0, R, a


def potentials(equation: Equation, energy: sp.Symbol) -> list[Potential]:
    """Return the roots of R = 0 for the unknown: the only one, or the upper and then the lower."""
    R = equation.G[0]
    if not R.has(energy):
        raise InputError(f"R does not hold {energy}; name the unknown with --energy")
    if sp.Tuple(equation.aux, equation.tortoise).has(energy):
        raise InputError(f"--aux and --tortoise must not hold the unknown {energy}")
    if any(f.has(equation.x) for f in R.atoms(*NOT_ANALYTIC, sp.Piecewise)):
        raise InputError(f"R is not analytic in {equation.x}; give the piece about the extremum")
    if not is_solvable(R, energy):
        raise InputError(
            f"R = 0 is neither a linear nor a quadratic equation for {energy}; take another "
            "function of it for the unknown"
        )
    above = _numerator(R, energy)
    c, b, twice_a = (above.diff(energy, j).xreplace({energy: sp.S.Zero}) for j in range(3))
    if twice_a.expand() == 0:
        return [Potential(equation, energy, -c / b)]
    mean, square = -b / twice_a, (b / twice_a) ** 2 - 2 * c / twice_a
    return [Potential(equation, energy, mean, square, sign) for sign in (1, -1)]


def is_solvable(R: sp.Expr, energy: sp.Symbol) -> bool:
    """Return whether R = 0 is a linear or quadratic equation for the unknown."""
    if not R.is_rational_function(energy):
        return False
    above = _numerator(R, energy)
    return bool(above.has(energy) and above.diff(energy, 3).expand() == 0)


def _numerator(R: sp.Expr, energy: sp.Symbol) -> sp.Expr:
    return R if R.is_polynomial(energy) else sp.numer(sp.together(R))


def in_tortoise(f: Series, F: Series) -> list[acb]:
    """Return the Taylor coefficients of f in the tortoise coordinate x, where d/dx = F d/dr.

    Both f and F are given as Taylor series in r.
    """
    if F.length() == 1 and F[0] == 1:
        return [f[k] for k in range(f.prec)]
    coefficients = [f[0]]
    with working(length=f.prec):
        for k in range(1, f.prec):
            f = series.derivative(f) * F * (acb(1) / k)
            coefficients.append(f[0])
    return coefficients
