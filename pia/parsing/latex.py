r"""The conversion of LaTeX's commands and subscripts into plain text.

\frac and \sqrt[n] take arguments, and are left to the grammar.
"""

import re
import unicodedata

_FONT = r"\\(?:math(?:rm|it|sf)|text(?:rm|it)?|operatorname|mbox)(?![a-zA-Z])"
PATTERN = (
    r"(?<=[\w\]])_ ?\{(?:[^{}\n]|\{[^{}\n]*\}){1,80}\}"
    r"|(?<![^\W\d])Subscript\[(?:\w|\\\[\w+\])+, ?(?:\w|\\\[\w+\])+\]"
    rf"|{_FONT} *\{{ *\w+ *\}}|\{{\\rm +\w+ *\}}"
    r"|\\[dt]?frac *\d *\d|\\[a-zA-Z]+|\\[,;:! {}]|\A\$\$?(?=[^$]+\$\$?\Z)|(?<=\S)\$\$?\Z"
)
"""This matches what `plain` replaces. It includes Mathematica's Subscript[V, 0], which means the
same as V_{0}."""

_FUNCTION = re.compile(r"(arc)?(sin|cos|tan|cot|sec|csc)h?|exp|ln|log|sqrt|min|max|erfc?|sgn")
_SIGNS = {
    **dict.fromkeys(["left", "right", "!", "displaystyle"], ""),
    **{size + side: "" for size in ("big", "Big", "bigg", "Bigg") for side in ("", "l", "r")},
    **dict.fromkeys([",", ";", ":", " ", "quad", "qquad"], " "),
    **dict.fromkeys(["cdot", "times", "ast"], "*"),
    **dict.fromkeys(["frac", "dfrac", "tfrac", "cfrac"], r"\frac"),
    **dict.fromkeys(["vert", "lvert", "rvert"], "|"),
    **dict.fromkeys(["le", "leq", "leqslant"], "<="),
    **dict.fromkeys(["ge", "geq", "geqslant"], ">="),
    **{"lt": "<", "gt": ">", "div": "/", "{": "(", "}": ")", "infty": "∞"},
}
_LETTERS = {
    **{"hbar": "ℏ", "ell": "ℓ", "epsilon": "ϵ", "varepsilon": "ε", "phi": "ϕ", "varphi": "φ"},
    **{"vartheta": "ϑ", "varkappa": "ϰ", "varrho": "ϱ", "varpi": "ϖ"},
}
_NAME_BEFORE = re.compile(r"([^\W\d](\w*[^\W_])?(?<!_)|(_|\\[a-z]+) ?\{.*\})\Z")
"""This matches a name at the end of a text, from which a following command must be kept apart."""
_OTHER_BASE = re.compile(r"_(?!\{?(10|2|e)\b)")
"""This matches the subscript of a logarithm whose base is not 10, 2 or e."""
_LONGEST_NAME = 40
"""The search for a name before a command looks back this many characters."""


def plain(match: re.Match[str]) -> str:
    """Return the plain text for a match of `PATTERN`.

    A command that pia does not know is left as it is, so the parser refuses it and says where it
    is.
    """
    written, text, (start, end) = match[0], match.string, match.span()
    space_after = " " * text[end : end + 1].isalnum()
    if written.startswith("$"):
        return " " * len(written) if text.startswith("$") else written
    if written == r"\log" and _OTHER_BASE.match(text, end):
        return written
    if digits := re.fullmatch(r"\\[dt]?frac *(\d) *(\d)", written):
        return rf"\frac{{{digits[1]}}}{{{digits[2]}}}"
    if written == r"\sqrt" and text.startswith("[", end):
        return r"\root"
    if written.startswith("Subscript"):
        return re.sub(", ?", "_", written.removeprefix("Subscript[")[:-1]) + space_after
    if written[1:] in _SIGNS:
        return _SIGNS[written[1:]]
    name = _name(written)
    if not re.fullmatch(r"\w+", name):
        return written
    # m\omega and V_{0}x are products, though no space is written.
    joined = name[0] != "_" and _NAME_BEFORE.search(text[max(start - _LONGEST_NAME, 0) : start])
    return " " * bool(joined) + name + space_after


def _name(written: str) -> str:
    """Return a piece of LaTeX without fonts, braces or spaces, and with known commands
    converted."""
    bare = re.sub(rf"{_FONT}|\\(rm|it)(?![a-zA-Z])", "", written)
    return re.sub(r"[{} ]", "", re.sub(r"\\([a-zA-Z]+)", lambda match: _word(match[1]), bare))


def _word(command: str) -> str:
    """Return the function name or the letter that a command stands for, or else the command
    itself."""
    if _FUNCTION.fullmatch(command):
        return command
    return _LETTERS.get(command) or greek(command, capital=command.istitle()) or f"\\{command}"


def greek(name: str, *, capital: bool) -> str | None:
    """Return the Greek letter that has this name, such as ω for omega, or None if there is none."""
    letter = name.upper().replace("LAMBDA", "LAMDA")
    try:
        return unicodedata.lookup(f"GREEK {'CAPITAL' if capital else 'SMALL'} LETTER {letter}")
    except KeyError:
        return None
