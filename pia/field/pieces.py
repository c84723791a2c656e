"""The analytic piece of an equation that a point lies in.

abs, sign, Heaviside, Min, Max and Piecewise give R corners and jumps, called breaks. Between breaks
each of them equals an analytic expression, such as x or −x for |x|. A piece is described by the
signs that certain expressions have in it, as in x > 0.

Formulas hold within one piece only, since the series does not describe the wave that a corner or a
jump reflects.
"""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace

import sympy as sp
from flint import acb

from pia.balls import quadrature
from pia.balls.precision import FIRST_LOOK, SINGULAR_AFTER, MissingValue, Singular, working
from pia.balls.series import Series, inverse
from pia.balls.taylor import Taylor
from pia.errors import InputError
from pia.symbolic.functions import internal
from pia.symbolic.piece import AnalyticPiece

SIGNED = (sp.Abs, sp.sign, sp.Heaviside)
"""These functions have a break where their argument changes sign. If it does not depend on x, they
are constants like any other."""
COMPARING = (sp.Min, sp.Max, sp.Piecewise)
"""These functions choose among their arguments. The choice is made even if it is free of x."""
OFF_THE_BREAK = 2.0**-40
"""An anchor may lie on a break. The search for other breaks then starts this fraction of the way
along the path."""

Signs = dict[sp.Expr, int]
"""Expressions with the sign, 1 or −1, that each has in a piece; 0 marks a point on a break."""


def piece_at(
    expressions: Iterable[sp.Basic], x: sp.Symbol, point: Mapping[sp.Symbol, sp.Expr], name: str
) -> AnalyticPiece:
    """Return the piece that holds the point, with the form there of each function with breaks.

    A complex x counts as its real part, from which the piece is continued. Messages call the
    coefficient of the equation by the `name`.
    """
    real = {**point, x: sp.re(point[x])} if x in point else point
    chooser = _Chooser(Taylor(x, real), name)
    for expr in expressions:
        chooser.smooth(expr)
    return AnalyticPiece(chooser.signs, chooser.forms, name)


def check_point(piece: AnalyticPiece, at: Taylor) -> None:
    """Refuse a point that is on a break, or in another piece."""
    for expr, sign in piece.signs.items() if at.x in at.point else ():
        real = at.moved(sp.re(at.point[at.x]), home=None)
        if (found := _sign(real, expr)) != sign:
            raise InputError(piece.refusal) if found else _on_a_break(real, expr, piece.name)


def check_path(piece: AnalyticPiece, at: Taylor, anchor: sp.Expr) -> None:
    """Refuse an anchor if the real path from it to the point leaves the piece.

    A break is a zero or a singularity of an expression that bounds the piece. So it is sought as a
    point that the quadrature of the reciprocals of those expressions cannot pass.
    """
    plain = replace(at, home=None)

    def reciprocals(x: acb, length: int, analytic: bool) -> list[Series]:
        return [inverse(plain.on_path(x, length, analytic)(expr)) for expr in piece.signs]

    if not piece.signs or at.x not in at.point:
        return
    with suppress(MissingValue), working(FIRST_LOOK):
        a, b = (acb(plain.value(end).real) for end in (anchor, at.x))
        if any(_sign(plain.moved(sp.re(anchor)), expr) == 0 for expr in piece.signs):
            a += (b - a) * OFF_THE_BREAK
        try:
            list(quadrature.segments(reciprocals, a, b, wide=False))
        except MissingValue:
            raise
        except InputError:
            raise InputError(
                f"R has a break between the anchor {at.x}={anchor} and {at.x}={at.point[at.x]}; "
                f"choose an --anchor in the same piece, where {piece}"
            ) from None


class _Chooser:
    """Replaces each function that has breaks by its analytic form at one point.

    It collects the replacements in `forms`, and the signs on which they rest in `signs`.
    """

    def __init__(self, at: Taylor, name: str) -> None:
        self._at, self._name = at, name
        self.signs: Signs = {}
        self.forms: dict[sp.Expr, sp.Expr] = {}

    def smooth(self, expr: sp.Basic) -> sp.Basic:
        """Return the expression with every function that has breaks replaced by its form here."""
        if isinstance(expr, COMPARING) or (isinstance(expr, SIGNED) and expr.has(self._at.x)):
            if expr not in self.forms:
                self.forms[expr] = self._form(expr)
            return self.forms[expr]
        if not expr.has(*SIGNED, *COMPARING):
            return expr
        parts = tuple(map(self.smooth, expr.args))
        return expr if parts == expr.args else expr.func(*parts)

    def _form(self, expr: sp.Expr) -> sp.Expr:
        """Return the analytic expression that one abs, Min, Piecewise or the like equals here."""
        if isinstance(expr, sp.Piecewise):
            for value, condition in expr.args:
                if self._decided(condition):
                    return self.smooth(value)
            raise InputError(f"no case of {expr} holds at this point; choose another")
        if isinstance(expr, sp.Min | sp.Max):
            first, *rest = values = list(map(self.smooth, expr.args))
            better = sp.Lt if isinstance(expr, sp.Min) else sp.Gt
            for value in rest:
                if self._truth(better(value, first, evaluate=False))[0]:
                    first = value
            for value in values:  # only a tie with the winner is a break
                if value != first:
                    self._decided(better(first, value, evaluate=False))
            return first
        argument = self.smooth(expr.args[0])
        sign = 1 if self._decided(sp.Gt(argument, 0, evaluate=False)) else -1
        return sign * argument if isinstance(expr, sp.Abs) else expr.func(sign)

    def _decided(self, condition: sp.Basic) -> bool:
        """Return whether a condition holds here, and record its signs. A break is refused."""
        truth, signs = self._truth(condition)
        if truth is None:
            raise _on_a_break(self._at, next(iter(signs)), self._name)
        self.signs |= signs
        return truth

    def _truth(self, condition: sp.Basic) -> tuple[bool | None, Signs]:
        """Return whether a condition holds at the point, and the signs on which that rests.

        On a break the first result is None, and the second holds the expression that vanishes
        there.
        """
        if condition in (sp.true, sp.false):
            return bool(condition), {}
        if isinstance(condition, sp.Rel):
            return self._compared(self.smooth(condition.gts - condition.lts))
        if not isinstance(condition, sp.And | sp.Or):
            return self._truth(condition.to_nnf(simplify=False))
        parts, decisive = list(map(self._truth, condition.args)), isinstance(condition, sp.Or)
        for wanted in (decisive, None):
            for truth, signs in parts:
                if truth is wanted:
                    return truth, signs
        return not decisive, {e: sign for _, signs in parts for e, sign in signs.items()}

    def _compared(self, difference: sp.Expr) -> tuple[bool | None, Signs]:
        """Return whether `difference` > 0 at the point, with its sign, in the form of `_truth`.

        No sign is returned if it is the same for all real values of the symbols.
        """
        real = difference.xreplace({s: sp.Dummy(real=True) for s in difference.free_symbols})
        if real.is_positive or real.is_negative:
            return bool(real.is_positive), {}
        turn = (
            -1
            if difference.as_independent(self._at.x, as_Add=True)[1].could_extract_minus_sign()
            else 1
        )
        expr = internal(turn * difference)
        try:
            sign = _sign(self._at, expr)
        except MissingValue:
            missing = sorted(map(str, difference.free_symbols - self._at.point.keys()))
            advice = (
                f"choose one with --near {','.join(f'{name}=...' for name in missing)}"
                if missing
                else "define the functions in it with --set"
            )
            raise InputError(
                f"{self._name} is not analytic at {_text(turn * difference)} = 0, and formulas "
                f"hold in one piece; {advice}"
            ) from None
        return sign * turn > 0 if sign else None, {expr: sign}


def _sign(at: Taylor, expr: sp.Expr) -> int:
    """Return the sign of a real expression at the point, or 0 if it cannot be told from zero.

    The result is also 0 where the expression is infinite, since it may change its sign there.
    """
    for bits in (FIRST_LOOK, SINGULAR_AFTER):
        with suppress(Singular), working(bits):
            value = replace(at).value(expr)
            if not value.imag.contains(0):
                raise InputError(
                    f"{_text(expr)} is complex, and has no sign; write a modulus with sqrt"
                )
            if not value.real.contains(0):
                return 1 if value.real > 0 else -1
    return 0


def _on_a_break(at: Taylor, expr: sp.Expr, name: str) -> InputError:
    """Return the error which says that the point lies where `expr` changes its sign."""
    point = ", ".join(f"{s}={v}" for s, v in at.point.items() if expr.has(s))
    return InputError(
        f"{point or 'the point'} is on a break of {name}, where {_text(expr)} changes its sign; "
        "choose a point on one side"
    )


def _text(expr: sp.Expr) -> str:
    return str(expr).replace("**", "^")
