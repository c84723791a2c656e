"""Checks on the arguments of the commands that are whole numbers or choices from a list."""

from collections.abc import Collection
from numbers import Integral

from pia.errors import InputError


def whole(name: str, value: object, least: int, most: int, words: str = "") -> int:
    """Return the value of the option `name` as an int from `least` to `most`, or raise InputError.

    `words` says what the option accepts besides numbers, for the message.
    """
    if (
        isinstance(value, bool)
        or not isinstance(value, Integral)
        or not least <= int(value) <= most
    ):
        allowed = f"{words} or " * bool(words) + f"a whole number from {least} to {most}"
        raise InputError(f"--{name} must be {allowed}, not {value!r}")
    return int(value)


def one_of(name: str, value: str, choices: Collection[str]) -> str:
    """Return the value of the option `name`, or raise InputError if it is not among the choices."""
    if value not in choices:
        raise InputError(f"unknown --{name} {value!r}; choose {', '.join(choices)}")
    return value
