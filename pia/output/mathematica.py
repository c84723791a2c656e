"""The Mathematica format: assignments that Get can read, one on each line, in ASCII."""

import re
from collections.abc import Hashable, Iterator, Mapping

import sympy as sp

from pia.balls.digits import Value, complex_number
from pia.formulas.sheet import Antiderivative, Function, Sheet
from pia.output.infix import Infix
from pia.output.names import as_word, distinct, greek, in_ascii, key_of, named, remark, variants
from pia.output.report import Report
from pia.output.text import PlainPrinter, unproven
from pia.symbolic.functions import Root, Unspecified
from pia.symbolic.known import KNOWN

BUILT_IN = re.compile(
    r"[CDEIKNO]|Do|Dt|If|Im|In|On|Or|Pi|Re|Up|Log2|Log10|[A-Z]\w+[23]D\w*|pia[A-Z]\w*"
    r"|(?!(Alpha|Delta|Theta|Lambda|Sigma|Phi|Psi|Omega)$)[A-Z][A-Za-z]{2,}"
)
"""This matches the names that a user's symbol must not have. Nearly every capitalised word is among
them, since it may be Mathematica's in this version or the next."""

FUNCTIONS = {f.__name__: known.mathematica for f, known in KNOWN.items()}
"""This gives Mathematica's name for each function, by its name in SymPy."""
FUNCTIONS |= {"Abs": "Abs", "sign": "Sign", "conjugate": "Conjugate"}

VARIANTS = {
    **{"ϵ": "Epsilon", "ε": "CurlyEpsilon", "ϕ": "Phi", "φ": "CurlyPhi", "ς": "FinalSigma"},
    **{"ϑ": "CurlyTheta", "ϰ": "CurlyKappa", "ϱ": "CurlyRho", "ϖ": "CurlyPi"},
    **{"ħ": "HBar", "ℏ": "HBar", "µ": "Micro", "ℓ": "ScriptL"},
}
"""This gives Mathematica's names for special letters and for the variant forms of Greek ones."""

ORDERED_ROOT = """\
(* The k-th root of z^n + c[[1]] z^(n-1) + ..., by rising real and then imaginary part. *)
piaRoot[k_, c_List /; VectorQ[c, NumericQ]] := SortBy[Eigenvalues[Prepend[Most[\
IdentityMatrix[Length[c]]], -c]], N[Re[#] + Im[#]/10^9] &][[k]];
"""
"""This Mathematica code defines piaRoot, which numbers complex roots in pia's order."""


def _spellings(name: str) -> Iterator[str]:
    """Yield the Mathematica names that may stand for a name, the best first.

    An underscore would make a pattern, so m_e becomes mE and s1_2 becomes s1x2. A name that may be
    built in gets the prefix "my".
    """
    name = "".join(c if greek(c) or c in VARIANTS else in_ascii("v" + c)[1:] for c in name)
    name = re.sub(r"_+([a-z]?)", lambda match: match[1].upper() or "x", name)
    if BUILT_IN.fullmatch(name) or not name[0].isalpha():
        name = "my" + name
    return variants(_escaped(name), "x")


def _escaped(name: str) -> str:
    r"""Return the name in ASCII, with ω written as \[Omega]."""

    def escape(match: re.Match[str]) -> str:
        if match[0] in VARIANTS:
            return rf"\[{VARIANTS[match[0]]}]"
        if (letter := greek(match[0])) is None:
            return in_ascii("v" + match[0])[1:]
        return rf"\[{'Capital' * letter.istitle() + letter.title()}]"

    return re.sub(r"\W", escape, name, flags=re.A)


class MathematicaPrinter(PlainPrinter):
    """A printer of SymPy expressions in Mathematica's syntax. `real_roots` says that every root of
    each polynomial is real, as the eigenvalues of a hermitian matrix are."""

    printmethod = "_mathematica"

    def __init__(self, names: Mapping[Hashable, str], real_roots: bool) -> None:
        super().__init__()
        self._names, self._real_roots = names, real_roots

    def doprint(self, expr: sp.Basic) -> str:
        return str(super().doprint(expr)).replace("**", "^")

    def _print_Symbol(self, symbol: sp.Symbol) -> str:
        return self._names[key_of(symbol)]

    def _print_Exp1(self, expr: sp.Expr) -> str:
        return "E"

    def _print_Pi(self, expr: sp.Expr) -> str:
        return "Pi"

    def _print_Pow(self, power: sp.Pow, rational: bool = False) -> str:
        if power.exp is sp.S.Half:
            return f"Sqrt[{self._print(power.base)}]"
        return str(super()._print_Pow(power, rational=True))

    def _print_Function(self, call: sp.Expr) -> str:
        return f"{FUNCTIONS[type(call).__name__]}[{self.stringify(call.args, ', ')}]"

    def _print_Heaviside(self, step: sp.Heaviside) -> str:
        z, middle = map(self._print, step.args)
        return f"Piecewise[{{{{0, {z} < 0}}, {{1, {z} > 0}}}}, {middle}]"

    def _print_Unspecified(self, call: Unspecified) -> str:
        name, order = self._names[key_of(call)], int(call.args[1])
        head = name + "'" * order if order < 4 else f"Derivative[{order}][{name}]"
        return f"{head}[{self._print(call.args[2])}]"

    def _print_Root(self, root: Root) -> str:
        """Return Mathematica's Root if all roots are real, and otherwise piaRoot.

        Root puts the real roots first, which is sure to be pia's order only if all are real.
        """
        k, *coefficients = map(self._print, root.args)
        if not self._real_roots:
            return f"piaRoot[{k}, {{{', '.join(coefficients)}}}]"
        n = len(coefficients)
        terms = "".join(f" + ({c})*#^{n - j}" for j, c in enumerate(coefficients, 1))
        return f"Root[#^{n}{terms.removesuffix('*#^0')} &, {k}]"


class MathematicaInfix(Infix):
    """A writer of formulas in Mathematica's syntax."""

    def integral(self, integral: Antiderivative) -> str:
        """Return the integral as Inactive[Integrate], since Mathematica would otherwise search long
        for a closed form that pia did not find."""
        x, integrand = self._printer.doprint(integral.x), self.formula(integral.integrand)
        if integral.anchor is None:
            return f"Inactive[Integrate][{integrand}, {x}]"
        limits = f"{{piaT, {self._printer.doprint(integral.anchor)}, {x}}}"
        return f"Module[{{piaT}}, Inactive[Integrate][({integrand}) /. {x} -> piaT, {limits}]]"


def formulas(sheet: Sheet, report: Report) -> Iterator[str]:
    wanted = named(sheet, report.written)
    names = distinct(wanted, _spellings)
    hermitian = report.facts.get("theory") != "nonhermitian"
    infix = MathematicaInfix(sheet.meanings, MathematicaPrinter(names, hermitian), sheet.x)
    yield from _heading(report, wanted, names)
    if not hermitian and any(map(sheet.field.is_root, sheet.meanings)):
        yield ORDERED_ROOT
    for symbol, meaning in sheet.definitions.items():
        argument = f"[{names[sheet.x]}_]" * isinstance(meaning, Function)
        yield f"{names[key_of(symbol)]}{argument} = {infix.definition(meaning)};\n"
    for name, parts in sheet.stated.items():
        yield from (f"{names[name]} = ", infix.sum(parts), ";\n")


def values(values: Mapping[str, Value], report: Report) -> Iterator[str]:
    wanted: dict[Hashable, str] = {name: name for name in values}
    names = distinct(wanted, _spellings)
    yield from _heading(report, wanted, names)
    for name, value in values.items():
        parts = (re.sub(r"e\+?", "*^", part) for part in (value.real, value.imag))
        real, imag = (re.sub(r"^(-?\d+)(?=\*)", r"\1.", part) for part in parts)
        note = f" (* {unproven(value)} *)" if value.bound else ""
        yield f"{names[name]} = {complex_number(real, imag, '*I')};{note}\n"


def _heading(
    report: Report, wanted: Mapping[Hashable, str], names: Mapping[Hashable, str]
) -> Iterator[str]:
    """Yield the opening comments: the report's heading, and each name that had to be changed."""
    yield f"(* {remark(report.heading)} *)\n"
    for key, name in wanted.items():
        written = _escaped(name) if as_word(name) == name else remark(ascii(name))
        if names[key] != written:
            yield f"(* {'the result ' * isinstance(key, str)}{written} is written {names[key]} *)\n"
