"""Plain text -> a parse tree. Nothing is computed here."""

import re
import unicodedata
from collections.abc import Collection
from functools import cache

from lark import Lark, ParseTree, Token, UnexpectedCharacters, UnexpectedToken

from pia.errors import InputError
from pia.limits import MAX_NESTING
from pia.parsing.characters import STANDALONE, Text, is_letter, quoted
from pia.parsing.size import TOO_DEEP
from pia.parsing.tokens import CLOSING, OPENING, VALUE_ENDS, disambiguated

_PARTNERS = {"(": ")", "[": "]", "{": "}"}
_PROSE = ("then", "else", "for", "when", "otherwise")
_HINTS = {
    "|": "write abs(...)",
    "!": "write gamma(n + 1) for n!",
    "\\": "write a Greek letter as ω, \\[Omega] or omega",
    "'": "write a derivative as f'(x)",
    ".": "write a product with *, and a function without a prefix",
    ",": "write decimals with a point, and a list in [ ]",
    ";": "write a matrix as [[a, b], [c, d]]",
    "=": "give an expression here, and each definition as name = value",
    '"': "remove the quotation marks",
}


@cache
def _parser() -> Lark:
    return Lark.open("grammar.lark", rel_to=__file__, parser="lalr", lexer="basic")


def parse(text: Text, variable: str, defined: Collection[str] = ()) -> ParseTree:
    """The items of a text, and the separators between them. `defined` names known functions."""
    tokens = disambiguated(text, _balanced(text, _lex(text)), variable, defined)
    parser = _parser().parse_interactive()
    previous = None
    try:
        for token in tokens:
            parser.feed_token(token)
            previous = token
        tree: ParseTree = parser.feed_token(Token("$END", ""))
    except UnexpectedToken as error:
        if error.token.type == "$END" and previous:
            hint = _HINTS[previous[0]] if previous[0] == "|" else "complete the expression"
            cause = f"the text ends after {quoted(previous)}; {hint}"
            raise text.error(previous.start_pos, cause) from None
        hint = "an operand is missing before it, or it is one too many"
        if error.token.type == "OR" or (previous and previous.type in VALUE_ENDS):
            hint = _HINTS.get(error.token[:1], "check the syntax here")
        raise text.error(
            error.token.start_pos, f"unexpected {quoted(error.token)}; {hint}"
        ) from None
    return tree


def _lex(text: Text) -> list[Token]:
    for match in re.finditer(r"[^\n -~]", text.plain):
        if not is_letter(match[0]) and match[0] not in STANDALONE:
            raise _stray(text, match.start())
    try:
        tokens = list(_parser().lex(text.plain))
    except UnexpectedCharacters as error:
        raise _stray(text, error.pos_in_stream or 0) from None
    for token in tokens:
        if token.lower() in _PROSE:
            cause = f"unexpected {quoted(token)}; write cases as If[x < 0, a, b]"
            raise text.error(token.start_pos, cause)
        if token in ("and", "or", "not", "AND", "OR", "NOT"):
            token.type = token.upper()
    return tokens


def _stray(text: Text, position: int) -> InputError:
    character = text.plain[position]
    shown = quoted(character)
    if not " " < character <= "~":
        shown = f"U+{ord(character):04X} {unicodedata.name(character, '')}".strip()
    hint = _HINTS.get(character, "remove or retype it")
    return text.error(position, f"unexpected character {shown}; {hint}")


def _balanced(text: Text, tokens: list[Token]) -> list[Token]:
    """Match the brackets, and keep only the line breaks that end a statement."""
    kept: list[Token] = []
    opened: list[Token] = []
    for token in tokens:
        if token.type in OPENING:
            opened.append(token)
            if len(opened) > MAX_NESTING:
                raise text.error(token.start_pos, TOO_DEEP)
        elif token.type in CLOSING:
            if not opened:
                cause = f"{quoted(token)} closes no bracket; remove it, or open one"
                raise text.error(token.start_pos, cause)
            if token != (wanted := _PARTNERS[opened.pop()]):
                cause = f"{quoted(token)} stands where {quoted(wanted)} is due; match the brackets"
                raise text.error(token.start_pos, cause)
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
