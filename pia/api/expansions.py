"""`--expand` and `--terms` turn each formula of `scalar` or `phase` into a series about a point."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from math import inf
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from pia import parsing
from pia.api.result import Result
from pia.arguments import whole
from pia.caching import cached_property
from pia.errors import InputError
from pia.formulas import engine
from pia.formulas.expansions import running
from pia.formulas.phases.running import closed_values
from pia.formulas.sheet import Sheet
from pia.parsing.inputs import Inputs, about
from pia.parsing.rewriting import Substitution

INFINITY = re.compile(r"\s*([-+−]?)\s*(inf|infinity|oo|∞|\\infty)\s*", re.IGNORECASE)
TERMS = 4
"""This many terms are given by default."""
MOST_TERMS = 200
"""No more terms than this may be asked for. The cost grows as the cube of their number."""


@dataclass(frozen=True)
class Expansion:
    """This holds --expand and --set as they were given, and the number of terms."""

    point: Any
    definitions: Any
    count: int

    def about(self, x: sp.Symbol) -> sp.Expr:
        """Return the point, with the definitions substituted, or ±∞."""
        if isinstance(self.point, str) and (match := INFINITY.fullmatch(self.point)):
            return -sp.oo if match[1] in ("-", "−") else sp.oo
        if isinstance(self.point, float | sp.Basic) and self.point in (inf, -inf):
            return sp.S(self.point)
        point = parsing.expression(self.point, x, "--expand")
        with about("--expand"):
            point = Substitution(Inputs(x).definitions(self.definitions, "--set"), x)(point)
        if not isinstance(point, sp.Expr) or point.has(x, AppliedUndef):
            raise InputError(f"--expand needs a value of {x}, as in --expand 0 or --expand inf")
        return point


def read(expand: Any, terms: int | None, at: Any, set: Any = None) -> Expansion | None:
    """Return the expansion that the options ask for, or None if they ask for none."""
    if expand is None:
        if terms is not None:
            raise InputError("--terms counts the terms of an expansion; add --expand POINT")
        return None
    if at:
        raise InputError(
            "--expand gives formulas, and --at values; leave out one, or in Python call at() on "
            "the expansion"
        )
    return Expansion(expand, set, TERMS if terms is None else whole("terms", terms, 1, MOST_TERMS))


def expanded(result: Result, expansion: Expansion | None) -> Result:
    """Return the result with each formula as a series, or as it is if there is no expansion."""
    if expansion is None:
        return result
    outcome = result._outcome
    if (form := outcome.settings.form) in ("apart", "powers"):
        raise InputError(f"--expand and --form {form} each write a formula as a sum; give one")
    point = expansion.about(outcome.field.x)
    return ExpandedResult(running.expanded(outcome, point, expansion.count))


class ExpandedResult(Result):
    """This is a result whose formulas are truncated series. Its values, arrays and exported code
    are those of the series as they are printed, and so owe nothing to the recurrence."""

    def __reduce__(self) -> tuple[Any, ...]:
        return ExpandedResult, (self._outcome,)

    def _evaluated(
        self, at: engine.Point, digits: int, functions: Mapping[str, sp.Lambda]
    ) -> engine.Run:
        return closed_values(self._outcome, at, digits, functions)

    def _for_arrays(self, given: Mapping[sp.Symbol, Any]) -> Result:
        return self

    @cached_property
    def _sheet(self) -> Sheet:
        return Sheet(self._outcome.field, self._sums(lambda term: (term,)))
