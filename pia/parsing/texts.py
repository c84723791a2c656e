"""The reading of a text as an expression, with a cache.

The last texts are remembered, as `re` remembers patterns, since one text is often given again and
again in a loop over a parameter.
"""

from functools import lru_cache
from typing import NamedTuple

import sympy as sp

from pia.errors import InputError, warn
from pia.parsing.characters import Text
from pia.parsing.reader import Reader, is_a, items, start
from pia.parsing.syntax import parse

REMEMBERED = 256
"""The cache holds this many texts."""
LONGEST = 10_000
"""A text of more characters than this is not cached, which bounds the memory of the cache."""


class Reading(NamedTuple):
    """The expression or list that a text holds, with what else was found in reading it."""

    value: sp.Basic
    forms: tuple[tuple[str, str], ...]
    """These are the items of `Text.forms`: names, each with the form in which the user wrote it."""
    remarks: tuple[str, ...]
    """These are the warnings about the text."""


def read(written: str, label: str, variable: str, bare_list: bool) -> Reading:
    """Return the reading of a text. Its warnings are given at every call, even if it is cached."""
    reader = _remembered if len(written) <= LONGEST else _reading
    reading = reader(written, label, variable, bare_list)
    for remark in reading.remarks:
        warn(remark)
    return reading


def _reading(written: str, label: str, variable: str, bare_list: bool) -> Reading:
    remarks: list[str] = []
    text = Text(written, label, remark=remarks.append)
    try:
        value = _value(text, variable, bare_list)
    except InputError:
        for remark in remarks:  # the warnings may explain the error, which is not cached
            warn(remark)
        raise
    return Reading(value, tuple(text.forms.items()), tuple(remarks))


_remembered = lru_cache(maxsize=REMEMBERED)(_reading)


def _value(text: Text, variable: str, bare_list: bool) -> sp.Basic:
    members = items(parse(text, variable))
    if not members:
        raise InputError(f"{text.label} is empty; give an expression")
    if len(members) > 1 and not bare_list:
        cause = "expected one expression; write decimals with a point, and a list in [ ]"
        raise text.error(start(members[1]), cause)
    if any(is_a(members[0], kind) for kind in ("comparison", "negation", "both", "either")):
        cause = "the whole text is a condition; as a factor it needs brackets: V0*(x > 0)"
        raise text.error(start(members[0]), cause)
    values = list(map(Reader(text, [variable]).read, members))
    return values[0] if len(values) == 1 else sp.Tuple(*values)
