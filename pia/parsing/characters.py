r"""Text as people type and paste it -> plain text, and places in the one -> places in the other.

Comments become spaces; typographic signs, superscripts, LaTeX and Mathematica's \[Name] become what
they stand for; letters take their compatibility form (NFKC), so that the micro sign is mu.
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
"""What is left of a LaTeX command in a Python string that is not raw."""
_COMMENT = re.compile(r"\(\*|\*\)|#")
STANDALONE = "πⅈⅇ√∞"
"""Each of these is a whole name."""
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
_KEPT_FORMS = "ϵϕϑϰϱℏµℓ"
"""Letters that NFKC changes, and that Mathematica and TeX have names for."""
_VARIANT = re.compile(r"GREEK .* SYMBOL|.*\b(SCRIPT|FRAKTUR|BLACK-LETTER|DOUBLE-STRUCK|BOLD) ")
"""The Unicode names of letters such as ϕ and ℰ: φ and E after NFKC, but other symbols on paper."""


def quoted(text: object) -> str:
    """User text for a message: on one line, short, and without control characters."""
    shown = "".join(c if c.isprintable() else " " for c in str(text)[:61])
    return f"'{shown[:57]}...'" if len(shown) > 60 else f"'{shown}'"


def symbol_name(name: str) -> str:
    r"""The name that a SymPy symbol has here. It may be any text: \phi and \varphi are two."""

    def letter(match: re.Match[str]) -> str:
        # In a SymPy symbol's name, ² is only a character.
        plain = _character(match)
        return plain if plain.isalnum() else match[0]

    return _CHARACTER.sub(letter, unicodedata.normalize("NFC", name))


def spelt_name(name: str) -> str:
    r"""V_0 for V_{0} and ω for \omega. Any other LaTeX stays."""
    spelt = _SPECIAL.sub(_spelt, unicodedata.normalize("NFC", name))
    return spelt if re.fullmatch(r"\w+", spelt) else name


def normal_name(name: str) -> str:
    """The name that this one has in a text."""
    return symbol_name(spelt_name(name))


def is_letter(character: str) -> bool:
    """Latin or Greek: a Cyrillic х that passed for a parameter would give a wrong answer."""
    return character.isalpha() and unicodedata.name(character, "").startswith(("LATIN", "GREEK"))


def _unescaped(written: str) -> str:
    if written.startswith("\\:"):
        return chr(int(written[2:], 16))
    if not written.startswith("\\["):
        return written
    name = written[2:-1]
    letter = latex.greek(name.removeprefix("Capital"), capital=name.startswith("Capital"))
    return _ESCAPES.get(name) or letter or written


def _spelt(match: re.Match[str]) -> str:
    """Commands and escapes as the characters that they stand for."""
    if match["latex"]:
        return re.sub(_ESCAPE, lambda escape: _unescaped(escape[0]), latex.plain(match))
    return _unescaped(match[0])


def _plain(match: re.Match[str]) -> str:
    return _CHARACTER.sub(_character, _spelt(match)) if match["latex"] else _character(match)


def _character(match: re.Match[str]) -> str:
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
    """A text to be read, which can say where in it a fault lies."""

    def __init__(
        self,
        written: str,
        label: str,
        *,
        is_file: bool = False,
        remark: Callable[[str], None] = warn,
    ) -> None:
        """`remark` is given the warnings about it."""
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
        """The names that were written with other forms of their letters: ε -> ϵ."""

    def error(self, position: int | None, cause: str) -> InputError:
        return InputError(f"{self._place(self._original(position or 0))}: {cause}")

    def warn(self, position: int | None, cause: str) -> None:
        self.remark(f"{self._place(self._original(position or 0))}: {cause}")

    @property
    def is_latex(self) -> bool:
        return re.search(r"\\[a-zA-Z]|_\{", self._uncommented) is not None

    @property
    def typed_words(self) -> set[str]:
        """The names that are written letter by letter, and not by a command."""
        return set(re.findall(r"[a-zA-Z]\w*", _SPECIAL.sub(" ", self._uncommented)))

    @cached_property
    def _replacements(self) -> list[tuple[int, int, int]]:
        return [(*m.span(), len(_plain(m))) for m in _SPECIAL.finditer(self._uncommented)]

    def _original(self, position: int) -> int:
        for start, end, length in self._replacements:
            if position < start + length:
                return min(position, start)
            position += end - start - length
        return position

    def _place(self, position: int) -> str:
        line = self._written.count("\n", 0, position) + 1
        column = position - self._written.rfind("\n", 0, position)
        if self.is_file or "\n" in self._written:
            return f"{self.label}, line {line}, column {column}"
        return f"{self.label} {quoted(self._written)}, column {column}"

    def _without_comments(self) -> str:
        """Blank out (* nested comments *) and, in a file, everything from # to the line's end."""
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
