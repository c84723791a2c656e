"""Warnings about likely slips: input that pia can read, but that may have been meant otherwise."""

import re
from collections.abc import Collection, Iterable

import sympy as sp

from pia.errors import warn
from pia.parsing import functions, latex
from pia.parsing.characters import Text, quoted
from pia.parsing.rewriting import is_e
from pia.parsing.size import parts

_START = r"(?<![\w.])"
_NUMBER = rf"{_START}(?:\d++\.?\d*|\.\d+)"
_IN_ANY_TEXT = {
    rf"{_START}[2-9]E[+-]?\d(?!\d)": (
        "is read as one number; if a name begins at the E, put a * before it"
    ),
    rf"{_START}\d+[dD][+-]?\d+": "is not read as a number; write an exponent with e, or put in a *",
    rf"{_START}\d+\.\d*(?: [eE][+-]?|[eE] [+-]?|[eE][+-] )\d+": (
        "is not read as a number; remove the space, or put in a *"
    ),
    rf"{_NUMBER} ?[xX] ?10(?= ?(?:\^|\*\*))": "holds the letter x; for times, write *",
    rf"{_START}(?:1|\d*\.\d+|\d+\.)[jJ]\b": "holds the parameter j; the imaginary unit is I",
    rf"{_START}\d+ ?\\frac\{{\d+\}}\{{\d+\}}": "is read as a product; write + or * to say which",
    r"(?:\^|\*\*) ?-?1/\d+": "is a first power and a division; write a root as x^(1/2)",
    r"\b(?:c?tg|[cst]h|cth|lg|arctg|cosech?|ar(?:sin|cos|tan)h|Re|Im)(?=(?:\^\(?\d\)?)? +\w)": (
        "is read as a parameter; see the names of the known functions"
    ),
}
"""This maps the pattern of each slip to the words that follow the matched text in the warning."""
_OUTSIDE_FILES = {
    r"(?<![^\W\d])[eE]\^-[\w.]+(?:\^\(?\d\)?)?[*/](?!\*)\w+(?![\w(\[])": (
        "has only its first factor in the exponent; write e^(...) to say what belongs there"
    ),
}
"""These further slips are looked for in every text but a data file."""
_WORDS = ("max", "aux", "mix", "box", "fix", "bar", "tot", "cut", "out", "ext", "int", "opt")
"""A name with one of these endings, such as Vmax, is not taken for a product, although its last
letter is a usual name of the variable."""
_JOINED = re.compile(
    r"(?![Δδ∆])(?:[^\W\d_]|hbar)(?:[α-ωħ]|omega|lambda|alpha|gamma|kappa|sigma|epsilon)(?:_?\d+)?"
)
"""This matches a letter before a Greek one, as in mω or ħω0, which is likely a product. It does not
match Δω or δφ, which are usual names."""
_SHOWN = 8
"""A warning lists at most this many names."""


def in_text(text: Text, variable: str) -> None:
    """Warn of the slips that can be seen in the characters of a text."""
    patterns = _IN_ANY_TEXT | ({} if text.is_file else _OUTSIDE_FILES)
    patterns[rf"(?<![^\W\d]){variable}(?:\([^\W\d]\w*\)|\[\w+\])"] = (
        f"is read as a product, since {variable} is the variable; write * to say so"
    )
    for pattern, cause in patterns.items():
        if match := re.search(pattern, text.plain):
            text.warn(match.start(), f"{quoted(match[0])} {cause}")
    if text.is_latex and (joined := list(filter(_is_product_in_latex, text.typed_words))):
        text.remark(
            f"{text.label}: each is taken as one name, unlike in LaTeX: {listed(joined)}; put a"
            " space between factors"
        )


def _is_product_in_latex(name: str) -> bool:
    """Return whether LaTeX would show a name as a product: mE or V_0e, but not V0, V_0 or V_eff."""
    single = re.fullmatch(r"\w\d*(_(\d+|[^\W\d]\w*|))?", name)
    return not (single or functions.spelling(name) or name in functions.CONSTANTS)


def listed(found: Collection[str]) -> str:
    """Return the names for a message: sorted, separated by commas, and cut short if there are
    many."""
    shown = ", ".join(quoted(name)[1:-1] for name in sorted(found)[:_SHOWN])
    return shown + ", ..." * (len(found) > _SHOWN)


def in_names(names: Iterable[str], x: str) -> None:
    """Warn of parameters whose names look like products or calls, such as kx, mω or sinx."""
    if joined := [name for name in names if _hides(name, x) or _JOINED.fullmatch(name)]:
        warn(
            f"each is taken as one parameter: {listed(joined)}; for a product or call use * or ( )"
        )


def _hides(name: str, x: str) -> bool:
    """Return whether a name looks like factors that end in the variable: kx, mgx, V_0x, pix,
    xsin2x."""
    front = name.removesuffix(x)
    if front in (name, "") or name.endswith(_WORDS):
        return False
    factors = r"(?:[^\W\d_](?:_?\d+)?){0,2}"
    words = (front[start:end] for start in range(3) for end in range(start + 2, start + 9))
    known = [re.escape(w) for w in words if functions.is_function_only(w) or _is_greek(w)]
    return any(
        re.fullmatch(pattern, front)
        for pattern in [factors, *(rf"{factors}{word}_?\d*{factors}" for word in known)]
    )


def _is_greek(word: str) -> bool:
    return word.islower() and latex.greek(word, capital=False) is not None


def in_powers(whole: sp.Basic, x: sp.Symbol) -> None:
    """Warn of powers of a parameter that look like exponentials, such as xe^(-x) and e^(I*phi)."""
    powers = [p for p in parts(whole) if p.is_Pow and p.base.is_Symbol and not p.exp.is_Rational]
    if bases := {p.base.name for p in powers if p.base.name.endswith(("e", "E")) and p.base != x}:
        lone = all(is_e(sp.Symbol(name)) for name in bases)
        warn(
            f"each is taken as one parameter: {listed(bases)}; for the exponential write"
            f" {'exp(...)' if lone else 'a*exp(...)'}"
        )
