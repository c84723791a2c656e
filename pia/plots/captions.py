"""The text on a plot: the equation as its title, short forms of numbers, and the legend."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import sympy as sp
from sympy.printing.str import StrPrinter

from pia.numerics.arrays import MP
from pia.parsing.derivatives import within_pieces
from pia.plots import figures
from pia.problem.equation import Equation

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_LABELS = 12
"""A plot labels at most this many levels or modes."""
DIGITS = 4
"""A number in a title or a legend is shown to this many significant digits."""


class _AsTyped(StrPrinter):  # type: ignore[misc]
    """A printer that writes as a user would type, with If[...] and short decimals."""

    def _print_Float(self, number: sp.Float) -> str:
        return short(number)

    def _print_Piecewise(self, cases: sp.Piecewise) -> str:
        (value, condition), *rest = cases.args
        parts = [condition, value, *([sp.Piecewise(*rest)] if rest else [])]
        return f"If[{self.stringify(parts, ', ')}]"


def short(number: Any) -> str:
    """Return a number as text with DIGITS digits, even if it is beyond the range of a double."""
    text = MP.nstr(MP.mpf(sp.Float(number)), DIGITS, min_fixed=-4, max_fixed=DIGITS + 1)
    return str(text).replace(".0e", "e").replace("e+", "e").removesuffix(".0")


def stated(equation: Equation) -> sp.ImmutableMatrix:
    """Return R as the user gave it, before the equation was brought to the form u'' + R u = 0.

    That undoes the terms which come from a damping P.
    """
    P = equation.damping
    folded = P**2 / 4 + within_pieces(P, equation.x) / 2
    return equation.R + folded * sp.eye(equation.R.rows)


def caption(axes: Axes, equation: Equation, name: str = "R") -> None:
    """Put the equation above a finished plot, with this name for its coefficient.

    TeX is turned off for the title, the axis labels and the legend, since it would run any command
    in the user's text.
    """
    R = stated(equation)
    parts = {name: R.tolist() if R.rows > 1 else R[0]}
    if equation.tortoise != 1:
        parts["tortoise"] = equation.tortoise
    elif equation.damping != 0:
        parts["damping"] = equation.damping
    if "damping" in equation.matrices:
        parts["damping"] = equation.P.tolist()
    lines = [figures.literal(f"{name} = {written(part)}") for name, part in parts.items()]
    title = axes.set_title("\n".join(lines), fontsize="medium")
    legend = axes.get_legend()
    entries = [*legend.texts, legend.get_title()] if legend else []
    for text in (title, axes.xaxis.label, axes.yaxis.label, *entries):
        text.set_usetex(False)


def legend_beside(axes: Axes, reverse: bool = False, title: str | None = None) -> None:
    """Put the legend to the right of the axes, with its entries reversed if that is asked for."""
    place: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1, 1), "alignment": "left"}
    axes.legend(fontsize="small", reverse=reverse, title=title, title_fontsize="small", **place)


def written(part: Any) -> str:
    """Return an expression, or nested lists of them, as text, with long fractions as decimals."""
    if isinstance(part, list):
        return f"[{', '.join(map(written, part))}]"
    long = {q: sp.Float(q) for q in part.atoms(sp.Rational) if max(abs(q.p), q.q) >= 10**DIGITS}
    return str(_AsTyped().doprint(part.xreplace(long))).replace("**", "^")
