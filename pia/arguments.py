"""Checks on the plain arguments of the commands."""

import re
from collections.abc import Collection
from numbers import Integral

from pia.errors import InputError


def whole(name: str, value: object, least: int, most: int) -> int:
    if (
        isinstance(value, bool)
        or not isinstance(value, Integral)
        or not least <= int(value) <= most
    ):
        raise InputError(f"--{name} must be a whole number from {least} to {most}, not {value!r}")
    return int(value)


def one_of(name: str, value: str, choices: Collection[str]) -> str:
    if value not in choices:
        raise InputError(f"unknown --{name} {value!r}; choose {', '.join(choices)}")
    return value


def order(name: str, value: object, most: int) -> int | str:
    """A number, "auto" or "best"."""
    if isinstance(value, str):
        if value.strip() in ("auto", "best"):
            return value.strip()
        if re.fullmatch(r"\s*[-+]?[0-9]{1,18}\s*", value):
            value = int(value)
    try:
        return whole(name, value, 0, most)
    except InputError as error:
        raise InputError(str(error).replace("must be", "must be best, auto or", 1)) from None
