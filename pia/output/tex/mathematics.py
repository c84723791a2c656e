r"""Formulas in LaTeX, written so that they can be broken over lines.

TeX cannot break a line within a fraction, a radical or \left...\right. So whatever is wider than a
line is written with plain brackets and exponents instead.

A line break in the returned text marks a place, before a sign, where the formula may be cut.
"""

import re
from collections.abc import Hashable, Iterator, Mapping, Set
from itertools import islice, takewhile
from typing import Any

import sympy as sp
from sympy.printing.latex import LatexPrinter

from pia.formulas.sheet import Antiderivative
from pia.output.infix import Infix, integer, ordered_terms
from pia.output.names import key_of
from pia.symbolic.formula import Polynomial
from pia.symbolic.functions import Root, Unspecified

LINE = 68
"""A part of a formula may stay unbroken if it is no wider than this many letters."""
WIDTHS = {"+": 2.3, "-": 2.3, "(": 0.8, ")": 0.8, "'": 0.35, "^": -0.15, "_": -0.15}
WIDTHS |= dict.fromkeys(" \n{}", 0) | dict.fromkeys("mw", 1.5)
"""These are the widths of characters of the source, in letters of 5.5 pt. A script is narrower than
its letter, by the entry for its sign."""
BREAK = r"\allowbreak "
TIMES = r"\," + BREAK
"""This is the thin space between two factors, where the line may be broken."""
CONSTANTS = {
    sp.pi: r"\pi",
    sp.E: r"\mathrm{e}",
    sp.I: r"\mathrm{i}",
    sp.EulerGamma: r"\gamma_{\mathrm{E}}",
}
"""This gives the LaTeX of the usual constants. Any other, such as Catalan's, is written as its
name."""
AIRY = {"airyai": "Ai", "airybi": "Bi", "airyaiprime": "Ai'", "airybiprime": "Bi'"}


def width(text: str) -> float:
    """Return a rough estimate of the typeset width of LaTeX source, in letters."""
    if len(text) > 20 * LINE:
        return len(text)
    text = re.sub(r"\\(allowbreak|big[lr]|left|right|math\w+|operatorname|frac)", "", text)
    text = re.sub(r"\\(?=(arc)?(sin|cos|tan)|ln)", "'", text).replace(r"\,", "'")
    text = re.sub(r"\\[A-Za-z]+", "X", text)
    return sum(WIDTHS.get(sign, 1.4 if sign.isupper() else 1) for sign in text)


def digits(text: str) -> str:
    """Return the digits of a number. If there are more than 40, a line may break after every
    ten."""
    if len(text) <= 40:
        return text
    return BREAK.join(text[start : start + 10] for start in range(0, len(text), 10))


def bracketed(text: str) -> str:
    return rf"\bigl({text}\bigr)"


class Printer(LatexPrinter):  # type: ignore[misc]
    """SymPy's LaTeX printer, with the given names, and with forms of wide expressions that can be
    broken over lines."""

    printmethod = "_tex"

    def __init__(
        self, names: Mapping[Hashable, str], line: int = LINE, bare: Set[Hashable] = frozenset()
    ) -> None:
        """`line` is as `LINE`. The functions whose keys are in `bare` are written without (x)."""
        super().__init__({"mul_symbol": r"\,", "inv_trig_style": "full", "ln_notation": True})
        self._names, self._line, self._bare = names, line, bare
        self._known: dict[sp.Basic, str] = {}

    def _as_ordered_terms(self, expr: sp.Add, order: str | None = None) -> list[sp.Expr]:
        return ordered_terms(expr)

    def _print(self, expr: Any, **options: Any) -> str:
        if options or not isinstance(expr, sp.Expr):
            return str(super()._print(expr, **options))
        if expr not in self._known:
            text = super()._print(expr)
            self._known[expr] = text if width(text) <= self._line else self._breakable(expr) or text
        return self._known[expr]

    def _breakable(self, expr: sp.Expr) -> str | None:
        """Return a form of the expression that TeX can break, or None if there is no special
        one."""
        if expr.is_Mul and expr.could_extract_minus_sign():
            return "-" + self._factor(-expr)
        if expr.is_Mul:
            return TIMES.join(map(self._factor, expr.as_ordered_factors()))
        if expr.is_Rational and expr.q > 1:
            return f"{digits(integer(expr.p))}/{BREAK}{digits(integer(expr.q))}"
        if expr.is_Pow:
            exponent = str(expr.exp) if expr.exp.is_Rational else self._print(expr.exp)
            return f"{bracketed(self._print(expr.base))}^{{{exponent}}}"
        if expr.is_Function and not isinstance(expr, Root | Unspecified):
            arguments = f",{BREAK}".join(map(self._print, expr.args))
            name = type(expr).__name__
            return rf"\operatorname{{{AIRY.get(name, name)}}}{bracketed(arguments)}"
        return None

    def _factor(self, expr: sp.Expr) -> str:
        """Return the LaTeX of a factor of a product, in brackets if it needs them."""
        text = self._print(expr)
        return (
            bracketed(text) if expr.is_Add or (text[0].isdigit() and not expr.is_Integer) else text
        )

    def _print_Integer(self, number: sp.Integer) -> str:
        return digits(integer(number.p))

    def _print_Symbol(self, symbol: sp.Symbol, style: str = "plain") -> str:
        return self._names.get(key_of(symbol)) or rf"\mathsf{{{symbol.name}}}"

    def _print_NumberSymbol(self, constant: sp.Expr) -> str:
        return CONSTANTS.get(constant) or rf"\mathrm{{{constant}}}"

    _print_Exp1 = _print_ImaginaryUnit = _print_NumberSymbol

    def _print_BesselBase(self, call: sp.Expr, exp: str | None = None) -> str:
        """Return a Bessel function with an upright letter, which sets it apart from the result Y_2
        and the integral J_1."""
        order, argument = map(self._print, call.args)
        head = rf"\mathrm{{{type(call).__name__[-1].upper()}}}_{{{order}}}"
        return head + f"^{{{exp}}}" * bool(exp) + rf"\left({argument}\right)"

    _print_besselj = _print_bessely = _print_besseli = _print_besselk = _print_BesselBase

    def _print_airyai(self, call: sp.Expr, exp: str | None = None) -> str:
        head = rf"\operatorname{{{AIRY[type(call).__name__]}}}"
        return head + f"^{{{exp}}}" * bool(exp) + rf"\left({self._print(call.args[0])}\right)"

    _print_airybi = _print_airyaiprime = _print_airybiprime = _print_airyai

    def _print_ExpBase(self, call: sp.Expr, exp: str | None = None) -> str:
        return str(self._do_exponent(rf"\mathrm{{e}}^{{{self._print(call.args[0])}}}", exp))

    def _print_log(self, call: sp.log, exp: str | None = None) -> str:
        return r"\ln" + f"^{{{exp}}}" * bool(exp) + rf"{{\left({self._print(call.args[0])}\right)}}"

    def _print_Unspecified(self, call: Unspecified, exp: str | None = None) -> str:
        name, order, is_bare = (
            self._names[key_of(call)],
            int(call.args[1]),
            key_of(call) in self._bare,
        )
        if is_bare and name == "Q^{2}" and exp and exp.isdigit() and not order:
            return f"Q^{{{2 * int(exp)}}}"
        if "^" in name and (order or exp):
            name = f"({name})"
        name += "'" * order if order < 4 else f"^{{({order})}}"
        if not is_bare:
            name += f"({self._print(call.args[2])})"
        elif order and exp:
            name = f"{{{name}}}"
        return name + f"^{{{exp}}}" * bool(exp)

    _print_Named = _print_Unspecified  # SymPy looks for no parent of a function

    def _print_Root(self, root: Root, exp: str | None = None) -> str:
        polynomial = bracketed(self._print(root.polynomial(root.unknown())))
        return rf"\operatorname{{Root}}_{{{root.args[0]}}}{polynomial}" + f"^{{{exp}}}" * bool(exp)


class TexInfix(Infix):
    r"""A writer of formulas in LaTeX. It uses \frac only for parts that fit on a line."""

    times, plus, minus = r"\,", "\n+ ", "\n- "
    line = LINE

    @staticmethod
    def integer(n: int) -> str:
        return digits(integer(n))

    def quotient(self, above: list[str], below: list[str]) -> str:
        if not below:
            return self._product(above)
        top, bottom = map(self._alone, (above, below))
        if width(bottom) > self.line:
            return rf"{self._product(above)}\big/{BREAK}{bracketed(self._product(below))}"
        if width(top) <= self.line:
            return _fraction(top, bottom)
        over = list(takewhile(lambda factor: width(factor) < self.line / 4, above[:-1][:3]))
        return _fraction(self._product(over), bottom) + TIMES + self._product(above[len(over) :])

    def bracketed(self, text: str, k: int = 1) -> str:
        return bracketed(text) + f"^{{{k}}}" * (k > 1)

    def is_factor(self, power: sp.Expr, text: str) -> bool:
        return super().is_factor(power, text) and not text[0].isdigit()

    def integral(self, integral: Antiderivative) -> str:
        x, integrand = self._printer.doprint(integral.x), self.formula(integral.integrand)
        factors = integral.integrand.factors
        if len(factors) == 1 and factors[0][1] == 1 and not factors[0][0].is_monomial:
            integrand = bracketed(integrand)
        anchor = integral.anchor
        limits = "" if anchor is None else f"_{{{self._printer.doprint(anchor)}}}^{{{x}}}"
        return rf"\int{limits} {integrand}\,\mathrm{{d}}{x}"

    def _terms(self, polynomial: Polynomial, sign: int) -> Iterator[str]:
        for term in super()._terms(polynomial, sign):
            yield term.replace(self.times, TIMES) if len(term) > 2 * self.line else term

    def _product(self, factors: list[str]) -> str:
        """Return the product of the factors, with places to break it if it is wider than a line."""
        text = self.times.join(factors) or "1"
        return text if width(text) <= self.line else TIMES.join(factors)

    def _alone(self, factors: list[str]) -> str:
        """Return one side of a fraction. A sum that fills the whole side needs no brackets."""
        text = self._product(factors)
        inner = text.removeprefix(r"\bigl(")
        if inner != text and inner.endswith(r"\bigr)") and r"\bigl" not in inner:
            return inner.removesuffix(r"\bigr)")
        return text


class NarrowInfix(TexInfix):
    """A writer for the lines of a paper, which are shorter than those of pia's own document."""

    line = 46


class AbridgedInfix(TexInfix):
    """A writer for notebooks, which shows the first terms of a polynomial and counts the others."""

    shown = 24
    """At most this many terms of each polynomial are written."""

    def _terms(self, polynomial: Polynomial, sign: int) -> Iterator[str]:
        yield from islice(super()._terms(polynomial, sign), self.shown)
        if (rest := sum(1 for _ in polynomial.terms()) - self.shown) > 0:
            yield rf"{self.plus}\cdots\text{{ [{rest} more]}}"


def _fraction(top: str, bottom: str) -> str:
    return rf"\frac{{{top}}}{{{bottom}}}".replace("\n", " ")
