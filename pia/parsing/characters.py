r"""The conversion of text, as people type and paste it, into plain text for the parser.

Comments become spaces. Typographic signs, superscripts, LaTeX and Mathematica's \[Name] become what
they stand for. Letters take their Unicode compatibility form (NFKC), so that the micro sign is mu.
A position in the plain text can be traced back, so that messages point into what the user wrote.
"""

import re
import unicodedata
from collections.abc import Callable

from pia.caching import cached_property
from pia.errors import InputError, warn
from pia.limits import MAX_LENGTH
from pia.parsing import latex

_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻"
_ESCAPE = r"\\\[\w+\]|\\:[0-9a-fA-F]{4}"
_CHARACTER = re.compile(rf"{_ESCAPE}|\\\n|[{_SUPERSCRIPTS}]+|[^\n -~]")
_SPECIAL = re.compile(rf"{_CHARACTER.pattern}|(?P<latex>{latex.PATTERN})")
_SWALLOWED = re.compile(r"\frac|\t(an|anh|au|heta|imes|ext|frac)\b|\r(ho|ight|m)\b|\var|\nu\b")
r"""This matches what is left of a LaTeX command in a Python string that is not raw, where the \f of
\frac, for instance, has become a form feed."""
_COMMENT = re.compile(r"\(\*|\*\)|#")
STANDALONE = "πⅈⅇ√∞"
"""Each of these characters is a whole name, even if letters touch it: 2πx is a product."""
_SIGNS = {
    **{sign: sign for sign in STANDALONE},
    **dict.fromkeys("−–—‐‑‒﹣", "-"),
    **dict.fromkeys("×·⋅∙∗•\N{INVISIBLE TIMES}", "*"),
    **dict.fromkeys("÷∕⁄", "/"),
    **dict.fromkeys("′’‘´ʹʼ", "'"),
    **dict.fromkeys("\x1a\f\v\t", " "),
    **dict.fromkeys("\x85\u2028\u2029", "\n"),
    "\\\n": "",
    "″": "''",
    "‴": "'''",
    **dict.fromkeys("≤⩽≦", "<="),
    **dict.fromkeys("≥⩾≧", ">="),
    "≠": "!=",
    "∧": "&&",
    "∨": "||",
    "¬": "!",
    "→": "->",
    "ˆ": "^",
    "ϖ": "ϖ",  # NFKC would make it π
    # Unlike other invisible characters, these may stand for an operator.
    **{sign: sign for sign in "\N{SOFT HYPHEN}\N{INVISIBLE SEPARATOR}\N{INVISIBLE PLUS}"},
    "∆": "Δ",
}
"""This gives the plain text that replaces each special character."""
_ESCAPES = {
    "Minus": "−",
    "Times": "×",
    "InvisibleTimes": "×",
    "Rule": "→",
    "LessEqual": "≤",
    "GreaterEqual": "≥",
    "NotEqual": "≠",
    "And": "∧",
    "Or": "∨",
    "Not": "¬",
    "Prime": "′",
    "Sqrt": "√",
    "ImaginaryI": "ⅈ",
    "ExponentialE": "ⅇ",
    "Infinity": "∞",
    "HBar": "ℏ",
    "Micro": "µ",
    "ScriptL": "ℓ",
    "Epsilon": "ϵ",
    "CurlyEpsilon": "ε",
    "Phi": "ϕ",
    "CurlyPhi": "φ",
    "CurlyTheta": "ϑ",
    "CurlyKappa": "ϰ",
    "CurlyRho": "ϱ",
    "CurlyPi": "ϖ",
}
r"""This gives the character for each \[Name] of Mathematica, other than the plain Greek letters."""
_KEPT_FORMS = "ϵϕϑϰϱℏµℓ"
"""NFKC changes these letters, but Mathematica and TeX have names for them. So the user's form is
remembered for the exports."""
_VARIANT = re.compile(r"GREEK .* SYMBOL|.*\b(SCRIPT|FRAKTUR|BLACK-LETTER|DOUBLE-STRUCK|BOLD) ")
"""This matches the Unicode names of letters such as ϕ and ℰ. NFKC makes them φ and E, but on paper
they are other symbols."""


def quoted(text: object) -> str:
    """Return the user's text in quotes for a message: short, on one line, without control codes."""
    shown = "".join(c if c.isprintable() else " " for c in str(text)[:61])
    return f"'{shown[:57]}...'" if len(shown) > 60 else f"'{shown}'"


def symbol_name(name: str) -> str:
    r"""Return the name that pia uses for a SymPy symbol of this name, which may be any text.

    Letters take their plain forms. LaTeX is left as it is, so \phi and \varphi stay two names.
    """

    def letter(match: re.Match[str]) -> str:
        # In a SymPy symbol's name, ² is only a character.
        plain = _character(match)
        return plain if plain.isalnum() else match[0]

    return _CHARACTER.sub(letter, unicodedata.normalize("NFC", name))


def spelt_name(name: str) -> str:
    r"""Return a name with its LaTeX converted: V_0 for V_{0}, and ω for \omega. If that would not
    give one word, the name is returned as it is."""
    spelt = _SPECIAL.sub(_spelt, unicodedata.normalize("NFC", name))
    return spelt if re.fullmatch(r"\w+", spelt) else name


def normal_name(name: str) -> str:
    """Return the name that the parser would read if this one were written in a text."""
    return symbol_name(spelt_name(name))


def is_letter(character: str) -> bool:
    """Return whether a character is a Latin or Greek letter.

    No others are allowed, since a Cyrillic х that passed for a parameter would give a wrong answer.
    """
    return character.isalpha() and unicodedata.name(character, "").startswith(("LATIN", "GREEK"))


def _unescaped(written: str) -> str:
    r"""Return the character for Mathematica's \[Name] or \:03c9, and any other text as it is."""
    if written.startswith("\\:"):
        return chr(int(written[2:], 16))
    if not written.startswith("\\["):
        return written
    name = written[2:-1]
    letter = latex.greek(name.removeprefix("Capital"), capital=name.startswith("Capital"))
    return _ESCAPES.get(name) or letter or written


def _spelt(match: re.Match[str]) -> str:
    """Return a matched LaTeX command or Mathematica escape as the characters that it stands for."""
    if match["latex"]:
        return re.sub(_ESCAPE, lambda escape: _unescaped(escape[0]), latex.plain(match))
    return _unescaped(match[0])


def _plain(match: re.Match[str]) -> str:
    """Return the plain text for a match of `_SPECIAL`."""
    return _CHARACTER.sub(_character, _spelt(match)) if match["latex"] else _character(match)


def _character(match: re.Match[str]) -> str:
    """Return the plain text for a matched character, escape or run of superscripts.

    One that has no safe plain form is left as it is, for the parser to refuse.
    """
    written = _unescaped(match[0])
    if written == "\N{FUNCTION APPLICATION}":
        return " " * match.string[match.end() : match.end() + 1].isalnum()
    if written in _SIGNS:
        return _SIGNS[written]
    if written.startswith("\\"):
        return written
    if unicodedata.category(written[0]) == "Cf":
        return ""
    plain = "".join(_SIGNS.get(c, c) for c in unicodedata.normalize("NFKC", written))
    if written[0] in _SUPERSCRIPTS:
        return f"^({plain})"
    if "FRACTION" in unicodedata.name(written, ""):
        mixed = match.string[: match.start()].rstrip()[-1:].isdigit()
        return written if mixed else f"({plain})"
    # Other raised letters and circled digits would change their meaning.
    return written if unicodedata.decomposition(written).startswith(("<super", "<circ")) else plain


class Text:
    """One input text, with its plain form. Its errors and warnings say where in it a fault lies."""

    def __init__(
        self,
        written: str,
        label: str,
        *,
        is_file: bool = False,
        remark: Callable[[str], None] = warn,
    ) -> None:
        """Convert the text to its plain form.

        `label` names the text in messages, `is_file` says that it is a data file, and `remark` is
        called with each warning about it.
        """
        if len(written) > MAX_LENGTH:
            raise InputError(f"{label} is longer than {MAX_LENGTH} characters; shorten it")
        self.label, self.is_file, self.remark = label, is_file, remark
        if not is_file and (match := _SWALLOWED.search(written)):
            raise InputError(
                f"{label} holds {match[0]!r}, a LaTeX command whose backslash Python has taken for"
                ' an escape; write the string as r"..."'
            )
        self._written = unicodedata.normalize("NFC", re.sub(r"\r+\n?", "\n", written))
        self._uncommented = self._without_comments()
        self.plain = _SPECIAL.sub(_plain, self._uncommented)
        self.forms = self._forms()
        """This maps a name to the user's spelling of it, where the letters differ in form: the
        parser's ε may have been written ϵ."""

    def error(self, position: int | None, cause: str) -> InputError:
        """Return an InputError about the character at this index of the plain text."""
        return InputError(f"{self._place(self._original(position or 0))}: {cause}")

    def warn(self, position: int | None, cause: str) -> None:
        """Give a warning about the character at this index of the plain text."""
        self.remark(f"{self._place(self._original(position or 0))}: {cause}")

    @property
    def is_latex(self) -> bool:
        return re.search(r"\\[a-zA-Z]|_\{", self._uncommented) is not None

    @property
    def typed_words(self) -> set[str]:
        """Return the names that are typed letter by letter, and not written by a LaTeX command."""
        return set(re.findall(r"[a-zA-Z]\w*", _SPECIAL.sub(" ", self._uncommented)))

    @cached_property
    def _replacements(self) -> list[tuple[int, int, int]]:
        """Return the start and end of each special piece as written, and its length in plain
        text."""
        return [(*m.span(), len(_plain(m))) for m in _SPECIAL.finditer(self._uncommented)]

    def _original(self, position: int) -> int:
        """Return the index in the written text that belongs to an index in the plain text."""
        for start, end, length in self._replacements:
            if position < start + length:
                return min(position, start)
            position += end - start - length
        return position

    def _place(self, position: int) -> str:
        """Return the words that name a position of the written text in a message."""
        line = self._written.count("\n", 0, position) + 1
        column = position - self._written.rfind("\n", 0, position)
        if self.is_file or "\n" in self._written:
            return f"{self.label}, line {line}, column {column}"
        return f"{self.label} {quoted(self._written)}, column {column}"

    def _without_comments(self) -> str:
        """Return the text with spaces in place of its comments. These are (* ... *), which may be
        nested, and in a file everything from # to the end of the line."""
        text, pieces = self._written, []
        done = position = depth = 0
        while match := _COMMENT.search(text, position):
            position = match.end()
            if match[0] == "#" and (depth or not self.is_file):
                continue
            if not depth:
                pieces.append(text[done : match.start()])
                done = match.start()
            if match[0] == "#":
                end = text.find("\n", position)
                position = len(text) if end < 0 else end
            elif match[0] == "(*" or depth:
                depth += 1 if match[0] == "(*" else -1
            else:
                raise InputError(f"{self._place(done)}: '*)' closes no comment; remove it")
            if not depth:
                pieces.append(re.sub(r"[^\n]", " ", text[done:position]))
                done = position
        if depth:
            raise InputError(f"{self._place(done)}: this comment is never closed; add '*)'")
        return "".join(pieces) + text[done:]

    def _forms(self) -> dict[str, str]:
        """Return the value of `forms`. Raise InputError if the text has two names, such as ϕ and φ,
        that differ on paper and would be read as one."""
        if self.plain == self._uncommented:
            return {}
        letters = _SPECIAL.sub(_spelt, self._uncommented)
        forms: dict[str, str] = {}
        for name in sorted(set(re.findall(rf"[^\W\d_][^\W{_SUPERSCRIPTS}]*", letters))):
            twin = forms.setdefault(normal_name(name), name)
            if _variants(name) != _variants(twin):
                raise InputError(
                    f"{self.label}: {quoted(name)} and {quoted(twin)} are two forms of one name;"
                    " use one form, or rename one of them"
                )
        return {name: form for name, form in forms.items() if set(form) & set(_KEPT_FORMS)}


def _variants(name: str) -> list[str]:
    return [c for c in name if _VARIANT.match(unicodedata.name(c, ""))]
