"""The LaTeX format: a document, a fragment for a paper, and an abridged form for notebooks.

In the document each formula is a paragraph of mathematics, so TeX itself breaks it over lines and
pages. The other two are displays, which are broken into lines here. None needs more than amsmath.
"""

import re
from collections.abc import Hashable, Iterable, Iterator, Mapping
from itertools import chain, islice

import sympy as sp
from sympy.core.symbol import Str

from pia.balls.digits import Value, complex_number
from pia.formulas.sheet import Function, Sheet
from pia.output.names import as_word, key_of, named, remark, role
from pia.output.report import Report
from pia.output.tex.lines import lines_of
from pia.output.tex.mathematics import (
    BREAK,
    LINE,
    AbridgedInfix,
    NarrowInfix,
    Printer,
    TexInfix,
    digits,
)
from pia.output.tex.names import MARKED, letter, typeset
from pia.output.text import unproven

PREAMBLE = r"""\documentclass{article}
\usepackage{amsmath}
\setlength{\textwidth}{17cm}
\setlength{\oddsidemargin}{-0.4cm}
\setlength{\textheight}{23cm}
\setlength{\topmargin}{-1.8cm}
% A formula is a paragraph, with lines that break before a sign. \more starts another paragraph
% within it, since TeX holds a whole one in memory.
\newenvironment{formula}
  {\par\medskip\raggedright\leftskip=3em \parindent=-3em \lineskiplimit=4pt \lineskip=4pt
   \binoppenalty=10000 \relpenalty=10000 \leavevmode$\displaystyle}
  {$\par}
\newcommand{\more}{$\par\noindent$\displaystyle{}}
\begin{document}
"""
SIGNS_IN_TEXT = {
    **{sign: "\\" + sign for sign in "#$%&_{}"},
    **{sign: f"${sign}$" for sign in "*<>|"},
    **{sign: f"\\{sign}{{}}" for sign in "^~"},
    "\\": r"$\backslash$",
}
"""This gives the LaTeX for each character that cannot stand as it is in running text."""
PARAGRAPH = 20000
"""After this many characters of source a formula goes on in a new paragraph, since TeX holds a
whole paragraph in memory."""
NOTEBOOK_ROWS, NOTEBOOK_ROW_LINES = 40, 16
"""A notebook shows at most this many equations, and this many lines of each."""
DISPLAY_LINES = 200
"""A fragment starts a new display after this many lines, since TeX holds a whole one in memory."""

Equations = Iterable[tuple[str, str]]
"""Each equation is a pair of LaTeX texts: its left side with the sign, and its right side."""


def formulas(sheet: Sheet, report: Report) -> Iterator[str]:
    style, layout = (NarrowInfix, _fragment) if report.fragment else (TexInfix, _document)
    return layout(chain(_remarks(sheet, report), _formulas(sheet, style, report)), report)


def values(values: Mapping[str, Value], report: Report) -> Iterator[str]:
    return (_fragment if report.fragment else _document)(_values(values), report)


def notebook(content: Sheet | Mapping[str, Value], report: Report) -> str:
    """Return formulas or values as one LaTeX display for a notebook.

    It is broken into lines and abridged here, since MathJax breaks no lines by itself and is slow
    on long formulas.
    """
    if isinstance(content, Sheet):
        equations, count = _formulas(content, AbridgedInfix, report), len(content.stated)
        count += len(content.definitions)
    else:
        equations, count = _values(content), len(content)
    rows = []
    for left, right in islice(equations, NOTEBOOK_ROWS):
        lines = list(islice(lines_of(right, LINE + 12), NOTEBOOK_ROW_LINES + 1))
        if len(lines) > NOTEBOOK_ROW_LINES:
            lines[-1] = r"\cdots"
        rows.append(rf"{left} {{}}&" + "\\\\\n&\\quad ".join(lines))
    if count > NOTEBOOK_ROWS:
        rows.append(rf"&\text{{and {count - NOTEBOOK_ROWS} more}}")
    if isinstance(content, Sheet):
        rows += [f"{name} &{words}" for name, words in _remarks(content, report)]
    body = "\\\\[1ex]\n".join(rows).replace(BREAK, "")
    return f"$$\\begin{{aligned}}\n{body}\n\\end{{aligned}}$$"


def _names(sheet: Sheet, report: Report) -> dict[Hashable, str]:
    """Return the LaTeX for each name of a sheet, under the keys of `names.named`."""
    own: set[Hashable] = {*sheet.formulas, *sheet.field.named}
    if "Q2" not in own:  # in the general formulas, these are unspecified functions
        own |= {Str("eps0"), Str("Q2"), Str("gap")}
    wanted = named(sheet, report.written)
    if "Q2" in sheet.formulas and sp.Symbol("Q") not in sheet.definitions:
        own.add("Q")  # the square of a parameter Q would look like the result Q²
        wanted["Q"] = "Q"
    return typeset(wanted, own)


def _remarks(sheet: Sheet, report: Report) -> Iterator[tuple[str, str]]:
    """Yield a remark on each of the user's names that had to be underlined or spelled otherwise, as
    the pair of the typeset name and the words that follow it."""
    names = _names(sheet, report)
    for key, name in named(sheet, report.written).items():
        is_users = not isinstance(key, str) and key not in sheet.definitions
        if is_users and (names[key].startswith(MARKED) or as_word(name) != name):
            yield names[key], rf"\text{{ is {role(key, sheet)} {''.join(map(_in_text, name))}}}"


def _formulas(sheet: Sheet, style: type[TexInfix], report: Report) -> Iterator[tuple[str, str]]:
    """Yield the two sides of each definition, and then of each result."""
    names = _names(sheet, report)
    bare = {*sheet.field.named, *(sheet.field.unspecified if sheet.is_general_pair else ())}
    infix = style(sheet.meanings, Printer(names, style.line, bare), sheet.x)
    for symbol, meaning in sheet.definitions.items():
        argument = f"({names[sheet.x]})" * isinstance(meaning, Function)
        yield f"{names[key_of(symbol)]}{argument} :=", infix.definition(meaning)
    for name, parts in sheet.stated.items():
        yield f"{names[name]} =", infix.sum(parts)


def _values(values: Mapping[str, Value]) -> Iterator[tuple[str, str]]:
    """Yield the two sides of the equation for each value."""
    names = typeset({name: name for name in values}, set(values))
    for name, value in values.items():
        real, imag = (_decimal(part) for part in (value.real, value.imag))
        text = re.sub(r" (?=[+-] )", "\n", complex_number(real, imag, r"\,\mathrm{i}"))
        if value.bound:
            words = unproven(value).removesuffix(value.bound)
            text += f"\n\\quad\\text{{({words}}}{_decimal(value.bound)})"
        yield f"{names[name]} =", text


def _decimal(text: str) -> str:
    """Return a decimal string in LaTeX, with its exponent as a power of ten."""
    mantissa, _, exponent = text.partition("e")
    return digits(mantissa) + (rf"\times10^{{{int(exponent)}}}" if exponent else "")


def _in_text(character: str) -> str:
    """Return the LaTeX for one character of running text."""
    if character in SIGNS_IN_TEXT:
        return SIGNS_IN_TEXT[character]
    return (
        character if character.isascii() and character.isprintable() else f"${letter(character)}$"
    )


def _fragment(equations: Equations, report: Report) -> Iterator[str]:
    """Yield the equations as displays of amsmath that fit the page of a plain article."""

    def rows() -> Iterator[str]:
        for left, right in equations:
            name, _, sign = left.rpartition(" ") if left.endswith("=") else (left, "", "")
            first, *rest = lines_of(right, NarrowInfix.line + 2)
            yield f"{name} &{sign} {first}"
            yield from (rf"&\qquad {line}" for line in rest)

    yield f"% {remark(report.heading).encode('ascii', 'backslashreplace').decode()}\n"
    yield "\\begingroup\\allowdisplaybreaks\n"
    lines = rows()
    while display := list(islice(lines, DISPLAY_LINES)):
        yield "\\begin{align*}\n" + " \\\\\n".join(display) + "\n\\end{align*}\n"
    yield "\\endgroup\n"


def _document(equations: Equations, report: Report) -> Iterator[str]:
    heading = "".join(map(_in_text, report.heading.replace("**", "^")))
    yield f"{PREAMBLE}\\noindent Phase integral approximation ({heading})\n"
    for left, right in equations:
        yield f"\\begin{{formula}}\n{left} "
        length = 0
        for k, piece in enumerate(right.split("\n")):
            if k and length > PARAGRAPH:
                yield "\\more\n"
                length = 0
            # SymPy's sums, and long numbers, have their own places for a break.
            piece = piece.replace(BREAK, BREAK.rstrip() + "\n") if len(piece) > 1000 else piece
            piece = re.sub(r" (?=[+-] )", lambda _: " " + BREAK, piece)
            yield BREAK * bool(k) + piece + "\n"
            length += len(piece)
        yield "\\end{formula}\n"
    yield "\\end{document}\n"
