"""A wave as text, LaTeX and Mathematica print it: u = exp(I*phase)/sqrt(q), by earlier names.

JSON and SymPy get the same formulas written out, since there a name can only mean a parameter or an
abbreviation.
"""

from collections import ChainMap
from collections.abc import Iterator
from copy import copy
from dataclasses import dataclass, replace
from typing import Any, cast

import sympy as sp

from pia.field.field import Field
from pia.formulas.earlier import Earlier
from pia.formulas.sheet import Antiderivative, Sheet
from pia.formulas.waves.built import Part, parts_in
from pia.output.report import Report
from pia.symbolic.generator import Generator

IN_ORDER = ("text", "latex", "mathematica")
"""These formats are read from top to bottom, so that a formula may use the results above it."""
CANCELS = "at and near that point the formulas may be 0/0; values and code are not"
"""The heading of a uniform wave says this."""


class _ResultName(Earlier):
    """Within a product this is sorted as a parameter is, so that i comes before it."""

    class_key = staticmethod(sp.Symbol.class_key)


class ResultIntegral(sp.Integral):  # type: ignore[misc]
    """This is an integral of earlier results, which is printed in place, and so below them."""

    def _sympystr(self, printer: Any) -> str:
        (limits,) = self.limits
        return f"Integral({printer._print(self.function)}, {printer._print(_bare(limits))})"

    def _tex(self, printer: Any) -> str:
        x, *ends = map(printer._print, self.limits[0])
        limits = "_{{{}}}^{{{}}}".format(*ends) if ends else ""
        return rf"\int{limits} {printer._print(self.function)}\,\mathrm{{d}}{x}"

    def _mathematica(self, printer: Any) -> str:
        integrand, x, *ends = map(printer._print, (self.function, *self.limits[0]))
        if not ends:
            return f"Inactive[Integrate][{integrand}, {x}]"
        limits = f"{{piaT, {', '.join(ends)}}}"
        return f"Module[{{piaT}}, Inactive[Integrate][({integrand}) /. {x} -> piaT, {limits}]]"


def _bare(limits: sp.Tuple) -> sp.Basic:
    return limits if len(limits) > 1 else limits[0]


class _Overlaid(ChainMap[sp.Symbol, Generator]):
    """These generators hide some of a field's. One that printing adds goes to the field itself."""

    def __setitem__(self, symbol: sp.Symbol, generator: Generator) -> None:
        self.maps[-1][symbol] = generator


def by_name(field: Field) -> Field:
    """Return a copy of the field for printing, in which each part that stands for a result is
    defined as the name of that result."""
    shown = copy(field)
    generators: dict[sp.Symbol, Generator] = {}
    shown.generators = cast(Any, _Overlaid(generators, field.generators))
    for symbol, g in field.generators.items():
        if isinstance(g, Part) and g.result:
            generators[symbol] = Generator(_ResultName(g.result), g.varies, label=None)
        elif g.definition is None and g.integrand and any(parts_in(field, [g.integrand])):
            limits = Antiderivative(g.integrand, field.x, field.anchor).limits
            integral = ResultIntegral(g.integrand.expression(), limits)
            generators[symbol] = Generator(integral, True, label=None)
    return shown


@dataclass(frozen=True)
class ReportByName(Report):
    """This report has a second sheet, for the formats that may use the names of results."""

    by_name: Sheet | None = None

    def pieces(self, format: str) -> Iterator[str]:
        if format in IN_ORDER and self.by_name:
            facts = {**self.facts, **({"note": CANCELS} if "uniform" in self.facts else {})}
            return replace(self, content=self.by_name, facts=facts, by_name=None).pieces(format)
        return super().pieces(format)
