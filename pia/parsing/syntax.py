"""The parsing of plain text into a tree, by the rules of grammar.lark. Nothing is computed here."""

import re
import unicodedata
from collections.abc import Collection, Iterator
from functools import cache
from itertools import chain, pairwise
from typing import Any

from lark import Lark, ParseTree, Token, UnexpectedCharacters, UnexpectedToken
from lark.parsers.lalr_interactive_parser import InteractiveParser

from pia.errors import InputError
from pia.limits import MAX_NESTING
from pia.parsing import slips
from pia.parsing.characters import STANDALONE, Text, is_letter, quoted
from pia.parsing.size import TOO_DEEP
from pia.parsing.tokens import CLOSING, OPENING, VALUE_ENDS, disambiguated

_PARTNERS = {"(": ")", "[": "]", "{": "}"}
_REFUSED = {
    r"(?<![\w.])(1|\d+\.\d*|\.\d+)[dD][+-]?\d+": "is ambiguous; write 1.5e-3, or a product with *",
    r"(?<![^\W\d])(?<!\\)([dt]?frac|mathrm|text|hat|bar|tilde)(?=\{)|\bcdot\b": (
        "is LaTeX without its backslash; put the text in single quotes"
    ),
    r"\b\w+_(?= ?\{|[(\[]\w+[)\]])": "has a subscript that is no name; write V_0 or V_{eff}",
}
"""Text that matches one of these patterns is refused, with the words that the pattern maps to."""
_CONDITION = re.compile(r"(?<![-:])>|<|[=!]=|(?i:\b(if|which|where|piecewise|boole) ?[(\[].*,)")
"""This matches a sign that a text holds a condition. Only in such a text are `and`, `else` and the
like more than names."""
_IN_CONDITIONS = {
    r"(?i)\b(then|else|for|when|otherwise)\b|\bif\b(?! ?[(\[])": (
        "is not read; write cases as If[x < 0, a, b]"
    )
}
"""These further patterns are refused in a text that holds a condition."""
_STRAY_WORD = re.compile(r"(?<=[\w)] )(and|or|if|then|else|for|when|where)(?= [\w(])")
_BRACES = r"write \frac{a}{b} and \sqrt[n]{a} with all their braces"
_HINTS = {
    "!": "write gamma(n + 1) for n!",
    "\\": "write a Greek letter as ω, \\[Omega] or omega",
    "_": "a subscript holds only letters and digits, and comes before a power: x_0^2",
    "`": "write the number without its precision mark",
    "'": "write a derivative as f'(x)",
    ".": "write a product with *, and a function without a prefix",
    ",": "write decimals with a point, and a list in [ ]",
    ";": "write a matrix as [[a, b], [c, d]]",
    "=": "give an expression here, and each definition as name = value",
    '"': "remove the quotation marks",
}
"""This gives the advice for each character that may turn up where it is not expected."""


@cache
def _parser() -> Lark:
    return Lark.open("grammar.lark", rel_to=__file__, parser="lalr", lexer="basic")


def parse(text: Text, variable: str, defined: Collection[str] = ()) -> ParseTree:
    """Return the tree whose children are the items of a text and the separators between them.

    `defined` holds the names of functions that the user has defined elsewhere.
    """
    tokens = disambiguated(
        text, _balanced(text, list(_with_abs(text, _lex(text)))), variable, defined
    )
    parser = _parser().parse_interactive()
    previous = None
    try:
        for token in tokens:
            parser.feed_token(token)
            previous = token
        tree: ParseTree = parser.feed_token(Token("$END", ""))
    except UnexpectedToken as error:
        if error.token.type == "$END" and previous:
            hint = _BRACES if _in_command(parser) else "complete the expression"
            cause = f"the text ends after {quoted(previous)}; {hint}"
            raise text.error(previous.start_pos, cause) from None
        hint = "an operand is missing before it, or it is one too many"
        if _in_command(parser):
            hint = _BRACES
        elif previous and previous.type in VALUE_ENDS:
            hint = _HINTS.get(error.token[:1], "check the syntax here")
        raise text.error(
            error.token.start_pos, f"unexpected {quoted(error.token)}; {hint}"
        ) from None
    slips.in_text(text, variable)
    return tree


def _in_command(parser: InteractiveParser) -> bool:
    r"""Return whether the parser stopped among the arguments of \frac or \sqrt[n]."""
    return any(item in (r"\frac", r"\root") for item in parser.parser_state.value_stack[-3:])


def _lex(text: Text) -> list[Token]:
    """Return the tokens of a text. Stray characters and the patterns of `_REFUSED` are refused."""
    for match in re.finditer(r"[^\n -~]", text.plain):
        if not is_letter(match[0]) and match[0] not in STANDALONE:
            raise _stray(text, match.start())
    lexer: Any = _parser().parse_interactive(text.plain).lexer_thread  # Lark.lex builds one anew
    try:
        tokens = list(lexer.lex(None))
    except UnexpectedCharacters as error:
        raise _stray(text, error.pos_in_stream or 0) from None
    conditional = _CONDITION.search(text.plain)
    for pattern, hint in (_REFUSED | (_IN_CONDITIONS if conditional else {})).items():
        if found := re.search(pattern, text.plain):
            raise text.error(found.start(), f"{quoted(found[0])} {hint}")
    if not conditional and (found := _STRAY_WORD.search(text.plain)):
        cause = f"{quoted(found[0])} is read as a parameter; write cases as If[x < 0, a, b]"
        text.warn(found.start(), cause)
    for token in tokens:
        if conditional and token in ("and", "or", "not", "AND", "OR", "NOT"):
            token.type = token.upper()
    return tokens


def _with_abs(text: Text, tokens: list[Token]) -> Iterator[Token]:
    """Yield the tokens, with |x| turned into abs(x).

    Bars keep the meaning "or" in a || b, and in SymPy's (a < 0) | (b < 0).
    """
    compares = any(token.type == "COMPARE" for token in tokens)
    bars: list[list[Token]] = [[]]  # the bars not yet closed, at each level of brackets
    last = Token("NONE", "")
    for token, following in pairwise([*tokens, last]):
        if token.type in OPENING:
            bars.append([])
        elif token.type in CLOSING and bars[-1]:
            break
        elif token.type in CLOSING and len(bars) > 1:
            bars.pop()
        between = last == ")" and following in ("(", "~") and compares
        means_or = last.type in VALUE_ENDS and not bars[-1] and (token != "|" or between)
        if token.type != "OR" or means_or:
            yield (last := token)
            continue
        for _ in token:
            if bars[-1] and last.type in VALUE_ENDS:
                bars[-1].pop()
                yield (last := Token.new_borrow_pos("_RPAR", ")", token))
            else:
                bars[-1].append(token)
                yield Token.new_borrow_pos("NAME", "abs", token)
                yield (last := Token.new_borrow_pos("LPAR", "(", token))
    for bar in chain(*bars):
        raise text.error(bar.start_pos, "this '|' has no partner; write abs(...), or || for or")


def _stray(text: Text, position: int) -> InputError:
    """Return an InputError about the character or LaTeX command that cannot be read at a
    position."""
    if command := re.match(r"\\[a-zA-Z]+", text.plain[position:]):
        hint = "write a plain name, a known function, If[c, a, b] or a matrix [[a, b], [c, d]]"
        return text.error(position, f"LaTeX's {quoted(command[0])} is not read; {hint}")
    character = text.plain[position]
    shown = quoted(character)
    if not " " < character <= "~":
        shown = f"U+{ord(character):04X} {unicodedata.name(character, '')}".strip()
    hint = _HINTS.get(character, "remove or retype it")
    return text.error(position, f"unexpected character {shown}; {hint}")


def _balanced(text: Text, tokens: list[Token]) -> list[Token]:
    """Return the tokens with only those line breaks that end a statement of a file, and with x^{2}
    turned into x^(2). Raise InputError if the brackets do not match."""
    kept: list[Token] = []
    opened: list[Token] = []
    exponents: list[bool] = []
    for token in tokens:
        if token.type in OPENING:
            opened.append(token)
            exponents.append(token == "{" and kept[-1:] == ["^"])
            if exponents[-1]:  # LaTeX's x^{2}
                token = Token.new_borrow_pos("LPAR", "(", token)
            if len(opened) > MAX_NESTING:
                raise text.error(token.start_pos, TOO_DEEP)
        elif token.type in CLOSING:
            if not opened:
                cause = f"{quoted(token)} closes no bracket; remove it, or open one"
                raise text.error(token.start_pos, cause)
            if token != (wanted := _PARTNERS[opened.pop()]):
                cause = f"{quoted(token)} stands where {quoted(wanted)} is due; match the brackets"
                raise text.error(token.start_pos, cause)
            if exponents.pop():
                token = Token.new_borrow_pos("_RPAR", ")", token)
        elif token.type == "END" and opened and text.is_file:
            break
        elif token.type == "NEWLINE":
            complete = kept and kept[-1].type in VALUE_ENDS and not opened
            if not (complete and text.is_file):
                continue
        kept.append(token)
    if opened:
        cause = f"{quoted(opened[-1])} is never closed; add {quoted(_PARTNERS[opened[-1]])}"
        raise text.error(opened[-1].start_pos, cause)
    return kept
