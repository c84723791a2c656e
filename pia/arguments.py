"""Checks on the plain arguments of the commands."""

from collections.abc import Collection
from numbers import Integral

from pia.errors import InputError


def whole(name: str, value: object, least: int, most: int, words: str = "") -> int:
    """Return the value of the flag `name` as an int, or refuse it. The refusal names `words` too,
    which are what the flag takes beside numbers."""
    if (
        isinstance(value, bool)
        or not isinstance(value, Integral)
        or not least <= int(value) <= most
    ):
        allowed = f"{words} or " * bool(words) + f"a whole number from {least} to {most}"
        raise InputError(f"--{name} must be {allowed}, not {value!r}")
    return int(value)


def one_of(name: str, value: str, choices: Collection[str]) -> str:
    if value not in choices:
        raise InputError(f"unknown --{name} {value!r}; choose {', '.join(choices)}")
    return value
