"""The typesetting of names in LaTeX: x1 is x_1, omega is ω, and the result cp2 is c_2^⊥."""

import re
import unicodedata
from collections.abc import Hashable, Iterator, Mapping

import sympy as sp

from pia.output.names import as_word, distinct, greek, in_ascii

LETTERS = {
    str(greek(letter)): f"\\{greek(letter)}" for letter in "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ"
} | {"hbar": r"\hbar", "ell": r"\ell"}
"""This gives the LaTeX command for each letter that may be spelled out, such as omega."""
SIGNS = {
    **{"ε": r"\varepsilon", "φ": r"\varphi", "ς": r"\varsigma", "ħ": r"\hbar", "ℏ": r"\hbar"},
    **{"ϵ": r"\epsilon", "ϕ": r"\phi", "ϑ": r"\vartheta", "ϱ": r"\varrho", "ϖ": r"\varpi"},
    **{"ϰ": r"\kappa", "µ": r"\mu", "ℓ": r"\ell"},
}
"""This gives the LaTeX command for special letters and for the variant forms of Greek ones."""
ACCENTS = {
    "\u0300": "grave",
    "\u0301": "acute",
    "\u0302": "hat",
    "\u0303": "tilde",
    "\u0304": "bar",
    "\u0307": "dot",
    "\u0308": "ddot",
    "\u030a": "mathring",
    "\u030c": "check",
}
"""This gives the name of the LaTeX accent for each combining character of Unicode."""
MARKED = r"\underline"
"""This command marks a name that would otherwise look like another."""
RESULTS = {
    r"Q2": r"Q^{2}",
    r"eps0": r"\\varepsilon_{0}",
    r"cp(\d+)": r"c^{\\perp}_{\1}",
    r"sperp_(\d+)": r"s^{\\perp}_{\1}",
    r"du": r"u'",
    r"du_(\d+)": r"u'_{\1}",
    r"gap": r"\\mathrm{gap}",
    r"taubar": r"\\bar{\\tau}",
    r"damping_factor": r"\\text{damping factor}",
}
"""These results have a notation of their own. Each pattern of a name maps to a LaTeX template."""


def typeset(wanted: Mapping[Hashable, str], results: set[Hashable]) -> dict[Hashable, str]:
    """Return the LaTeX for each of the `wanted` names, such that no two look alike.

    `results` holds the keys whose names are the theory's own. These get the theory's notation, and
    a user's name that would look the same is underlined.
    """
    usual: dict[Hashable, str] = {sp.pi: r"\pi"}
    for key in sorted(wanted, key=lambda key: key not in results):
        usual[key] = (_result if key in results else _name)(as_word(wanted[key]))

    def spellings(name: str) -> Iterator[str]:
        while True:
            yield name
            name = f"{MARKED}{{{name}}}"

    return distinct(usual, spellings)


def _result(name: str) -> str:
    """Return the LaTeX for the name of a result."""
    for pattern, template in RESULTS.items():
        if match := re.fullmatch(pattern, name):
            return match.expand(template)
    return _name(name)


def _name(name: str) -> str:
    """Return the LaTeX for a name. Digits at its end and parts after underscores are subscripts."""
    match = re.fullmatch(r"([^\W\d_]+)([0-9]*)((?:_[^\W_]+)*)", name)
    if match is None:
        return r"\mathit{" + r"\_".join(map(_letters, name.split("_"))) + "}"
    below = [part for part in (match[2], *match[3].split("_")) if part]
    subscript = ",".join(_word(part, "mathrm") for part in below)
    return _word(match[1], "mathit") + f"_{{{subscript}}}" * bool(below)


def _word(word: str, font: str) -> str:
    """Return the LaTeX for one part of a name, in `font` if it is a word of several letters."""
    if word in LETTERS:
        return LETTERS[word]
    text = _letters(word).rstrip()
    return text if len(word) == 1 or word.isdigit() else rf"\{font}{{{text}}}"


def _letters(word: str) -> str:
    return "".join(map(letter, word))


def letter(character: str) -> str:
    """Return the LaTeX for one character in math mode. One that LaTeX lacks is spelled in ASCII."""
    if character.isascii() and character.isalnum():
        return character
    if command := SIGNS.get(character) or LETTERS.get(greek(character) or ""):
        return command + " "
    base, *marks = list(unicodedata.normalize("NFD", character))
    if len(marks) == 1 and marks[0] in ACCENTS:
        return rf"\{ACCENTS[marks[0]]}{{{letter(base)}}}"
    return rf"\mathrm{{{in_ascii('v' + character)[1:]}}}"
