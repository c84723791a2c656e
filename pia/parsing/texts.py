"""A text -> an expression. The last texts are remembered, as `re` remembers patterns, since one
text is often given in a loop over a parameter."""

from functools import lru_cache
from typing import NamedTuple

import sympy as sp

from pia.errors import InputError, warn
from pia.parsing.characters import Text
from pia.parsing.reader import Reader, is_a, items, start
from pia.parsing.syntax import parse

REMEMBERED = 256
LONGEST = 10_000
"""The characters of a text that is remembered, which bounds the memory that they all take."""


class Reading(NamedTuple):
    value: sp.Basic
    forms: tuple[tuple[str, str], ...]
    """As those of a Text."""
    remarks: tuple[str, ...]


def read(written: str, label: str, variable: str, bare_list: bool) -> Reading:
    """Its warnings are raised at every call."""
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
        for remark in remarks:  # they may explain the refusal, which is not remembered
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
