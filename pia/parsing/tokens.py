"""The decision whether a name before a bracket is a function or a factor.

This is settled before parsing because it changes the precedence: a(x - 1)^2 is either the square of
a call, or a times a square. The name of a call gets the token type FUNCTION, and a token BESIDE is
put between factors that stand side by side with no sign.
"""

import re
from collections.abc import Collection, Iterator
from itertools import islice, pairwise, product, takewhile

from lark import Token

from pia.parsing import functions
from pia.parsing.characters import Text, quoted

OPENING = ("LPAR", "OPEN")
CLOSING = ("_RPAR", "_CLOSE")
VALUE_ENDS = ("NUMBER", "NAME", *CLOSING)
"""An operand can end with a token of one of these types."""
_VALUE_STARTS = ("NUMBER", "NAME", "FUNCTION", "COMMAND", *OPENING)
_BARE = ("NAME", "NUMBER")
"""A token of one of these types can be an argument without brackets, as in sin x."""
_PADDING = [Token("NONE", "")] * 10
"""These empty tokens are added at the end, so that looking ahead never runs off the list."""


def formal_name(written: str) -> str:
    """Return the name in a Mathematica pattern for a formal argument: x for x_ or x_Real."""
    return re.sub(r"_(Real|Integer|Complex)?$", "", written)


def disambiguated(
    text: Text, tokens: list[Token], variable: str, defined: Collection[str]
) -> list[Token]:
    """Return the tokens with calls marked, bare arguments put in brackets, and BESIDE inserted.

    `defined` holds the names of functions that the user has defined elsewhere.
    """
    padded = [*tokens, *_PADDING]
    _Calls(text, padded, variable, defined).mark()
    return list(_with_products(text, list(_with_brackets(text, padded))))


def _touching(left: Token, right: Token) -> bool:
    """Return whether two tokens have no space between them."""
    return left.end_pos == right.start_pos


def _end_of_number(tokens: list[Token], start: int) -> int:
    """Return the index after an exponent 2, (2), (n) or ((2)) that begins at `start`, or 0 if
    something else begins there."""
    kinds = [token.type for token in tokens[start : start + 5]]
    for depth, inner in product((1, 2), ("NUMBER", "NAME")):
        if kinds[: 2 * depth + 1] == [*["LPAR"] * depth, inner, *["_RPAR"] * depth]:
            return start + 2 * depth + 1
    return start + 1 if kinds[0] == "NUMBER" else 0


class _Calls:
    """The rules that tell calls from products, with the names that a text uses as functions and
    those that it uses as parameters."""

    def __init__(
        self, text: Text, tokens: list[Token], variable: str, defined: Collection[str]
    ) -> None:
        self.text, self.tokens, self.variable = text, tokens, variable
        self.constants = functions.constants(text.is_file)
        self.heads = dict(self._heads())
        self.functions = {*defined, *(tokens[index].value for index in self.heads)}
        self.parameters = set()
        for index, (token, following) in enumerate(pairwise(tokens)):
            if token.type != "NAME":
                continue
            if following.type != "PRIMES" and following not in ("(", "["):
                self.parameters.add(token.value)
            elif text.is_file and (following != "(" or self._of_variable(index)):
                self.functions.add(token.value)

    def _heads(self) -> Iterator[tuple[int, set[str]]]:
        """Yield the index of the f of each definition f(y, z) = ..., and its formal arguments."""
        for end, token in enumerate(self.tokens):
            if token.type == "ASSIGN" and self.tokens[end - 1].type in CLOSING:
                start = end - 2
                while self.tokens[start].type in ("NAME", "COMMA"):
                    start -= 1
                if self.tokens[start].type in OPENING and self.tokens[start - 1].type == "NAME":
                    yield start - 1, set(map(formal_name, self.tokens[start + 1 : end - 1 : 2]))

    def _of_variable(self, index: int) -> bool:
        """Return whether the token at `index` is followed, with no space, by the variable in
        (x)."""
        last, *following = self.tokens[index : index + 4]
        return following == ["(", self.variable, ")"] and _touching(last, following[0])

    def mark(self) -> None:
        """Change the type of each name that is called to FUNCTION."""
        formals: set[str] = set()
        for index, token in enumerate(self.tokens):
            if index in self.heads:
                formals = self.heads[index]
                token.type = "FUNCTION"
            elif token.type in ("END", "NEWLINE"):
                formals = set()
            elif token.type == "NAME" and token != self.variable and token not in formals:
                if self._is_call(index):
                    token.type = "FUNCTION"
                elif self.tokens[index + 1].type == "POWER":
                    self._refuse_power_of_call(index)

    def _is_call(self, index: int) -> bool:
        """Return whether the name at `index` is a called function. An ambiguous case is refused."""
        name, following = self.tokens[index : index + 2]
        if name in self.constants:
            return False
        if following.type == "PRIMES":
            return True
        if functions.is_function_only(name):
            return following.type != "ASSIGN"
        if following.type in OPENING and self._is_word_called(index):
            return True
        if name.startswith("log_") and name in functions.WORDS and following.type in _BARE:
            return True
        touching = _touching(name, following)
        if functions.is_function_only(name.lower()) and name not in functions.ALSO_PARAMETERS:
            self._warn_of_capitals(name, following)
            if following == "(" and not self.text.is_file:
                return True
        if following not in ("(", "["):
            return False
        inside = takewhile(
            lambda token: token.type not in CLOSING, self.tokens[index + 2 : index + 6]
        )
        if name in self.parameters and name in inside and name not in self.functions:
            return False  # l(l + 1)
        if self.text.is_file:
            return following == "[" or (touching and self._is_call_in_file(name))
        if name in functions.ALSO_PARAMETERS:
            if (name in self.parameters) == touching:
                raise self._either(name)
        elif not touching and name in self.functions:
            return True
        elif not touching and self.tokens[index + 2 : index + 4] == [self.variable, ")"]:
            cause = (
                f"{quoted(f'{name} ({self.variable})')} is ambiguous; remove the space, or use *"
            )
            raise self.text.error(name.start_pos, cause)
        return touching

    def _is_word_called(self, index: int) -> bool:
        """Return whether the name at `index` is one of `functions.WORDS`, and has a number of
        arguments that makes it a known function."""
        name, depth, count = self.tokens[index], 0, 1
        if name not in functions.WORDS and name.lower() not in functions.WORDS:
            return False
        for token in islice(self.tokens, index + 1, None):
            depth += (token.type in OPENING) - (token.type in CLOSING)
            count += depth == 1 and token.type == "COMMA"
            if not depth:
                break
        return functions.spelling(name, count) is not None

    def _warn_of_capitals(self, name: Token, following: Token) -> None:
        """Warn where a function's name with capitals may be read otherwise than it was meant.

        SIN(x) and Ln(x) are calls. But Acos(x) may mean A cos(x), and SIN x is read as a product.
        """
        apart = following == "(" and self.text.is_file and not _touching(name, following)
        called = following in ("(", "[") and not apart
        if called and name[0] == "A" and functions.is_function_only(name[1:]):
            cause = f"{name} is read as {name.lower()}; for a product write A*{name[1:]}(...)"
            self.text.warn(name.start_pos, cause)
        if apart or following.type in _BARE:
            cause = f"{name} is read as a parameter; for the function write {name.lower()}(...)"
            self.text.warn(name.start_pos, cause)

    def _is_call_in_file(self, name: Token) -> bool:
        """Return whether name(...) is a call in a data file.

        Mathematica reads a(x - 1) as a product, and the command line reads it as a call. In a file
        it is a product unless the name is known to be a function, and gets a warning unless the
        name is known to be a parameter.
        """
        if name in self.parameters:
            return False
        if name in functions.ALSO_PARAMETERS and name not in self.functions:
            raise self._either(name)
        if name in self.functions or functions.spelling(name):
            return True
        self.parameters.add(name.value)
        self.text.warn(
            name.start_pos,
            f"{quoted(f'{name}(...)')} is read as a product, as Mathematica reads it; write * to"
            " say so, or square brackets for a function",
        )
        return False

    def _either(self, name: Token) -> Exception:
        """Return the error for a name, such as gamma, that may be a parameter or a function
        here."""
        return self.text.error(
            name.start_pos,
            f"{name} may be a parameter or the function here; write {name}*(...) for a product,"
            f" or {name}[...] for the function and another name for any parameter",
        )

    def _refuse_power_of_call(self, index: int) -> None:
        """Raise InputError for f^2(x), which may be a power of a call, a derivative or a
        product."""
        name = self.tokens[index]
        end = _end_of_number(self.tokens, index + 2)
        if end and self._of_variable(end - 1) and name not in self.constants:
            written = "".join(self.tokens[index : end + 3])
            raise self.text.error(
                name.start_pos,
                f"{quoted(written)} is ambiguous; write the power after the"
                " argument, a derivative with primes, or a product with *",
            )


def _with_brackets(text: Text, tokens: list[Token]) -> Iterator[Token]:
    """Yield the tokens, with sin x turned into sin(x) and sin^2 x into sin^2(x). An argument
    without brackets is refused if it could end anywhere else."""
    bare = None
    for index, token in enumerate(tokens[: -len(_PADDING)]):
        if index == bare:
            yield Token.new_borrow_pos("LPAR", "(", token)
            yield token
            yield Token.new_borrow_pos("_RPAR", ")", token)
            continue
        yield token
        if token.type != "FUNCTION":
            continue
        start = index + 1 + (tokens[index + 1].type == "PRIMES")
        if tokens[start].type == "POWER":
            start = _end_of_number(tokens, start + 1)
            if not start:
                raise text.error(
                    token.start_pos,
                    f"this power of {quoted(token)} is ambiguous; write it after the argument, or"
                    " name the inverse function",
                )
        argument, following, beyond = tokens[start : start + 3]
        if argument.type in OPENING:
            continue
        after = beyond if following.type == "STAR" else following
        goes_on = following.type in ("STAR", "SLASH", "POWER", *_VALUE_STARTS)
        if argument.type not in _BARE or (goes_on and after.type != "FUNCTION"):
            written = token + (tokens[index + 1] if tokens[index + 1].type == "PRIMES" else "")
            raise text.error(
                token.start_pos,
                f"the argument of {quoted(written)} is missing, or its end is ambiguous; put it in"
                f" brackets, as in {quoted(f'{written}(2*x)')}",
            )
        bare = start


def _with_products(text: Text, tokens: list[Token]) -> Iterator[Token]:
    """Yield the tokens, with BESIDE between factors that stand side by side. Its text is empty if
    the factors touch, and a space otherwise."""
    padded = [*tokens, *_PADDING]
    for index, token in enumerate(tokens):
        before, following, beyond = padded[index - 1], padded[index + 1], padded[index + 2]
        yield token
        if token.type in VALUE_ENDS and following.type in _VALUE_STARTS:
            numbers = token.type == following.type == "NUMBER"
            if numbers and "POWER" not in (before.type, beyond.type):
                cause = "two numbers stand side by side; join them, or put an operator between"
                raise text.error(following.start_pos, cause)
            yield Token.new_borrow_pos("BESIDE", " " * (not _touching(token, following)), following)
