"""This module collects the arguments of the exported functions, and names and orders them.

Beside the variable and the parameters, whatever the code cannot compute is an argument: a value of
an unspecified function, of a function that the language lacks, or of an integral.
"""

from dataclasses import dataclass

import sympy as sp

from pia.doubles.graph import Graph, Node, ancestry
from pia.field.field import Field
from pia.symbolic.functions import Unspecified

GIVEN, UNSPECIFIED, SPECIAL, INTEGRAL = range(4)
"""These are the kinds of argument, in their order: the variable and the parameters, the values of
unspecified functions, those of functions that the language lacks, and integrals."""


@dataclass(frozen=True)
class Argument:
    """This is one argument of the exported functions. `meaning` is the quantity it stands for."""

    place: tuple[int, str, str, int]
    """The arguments are sorted by this key: the kind, and then the order within that kind."""
    name: str
    """This is the name in the code. It is empty for an integral, which takes its printed name."""
    meaning: sp.Expr
    is_complex: bool = False


class Arguments:
    """This registry makes a node for each argument that is asked for, until `close` is called."""

    def __init__(self, graph: Graph, field: Field) -> None:
        self._graph, self._x = graph, field.x
        self._nodes: dict[sp.Expr, Node] = {}
        self._places: dict[str, list[sp.Expr]] = {}
        self._is_closed = False
        self.complex_functions = False
        """This is true if unspecified functions take complex values at real points."""
        for symbol in field.inputs:
            self.given(symbol)

    def given(self, symbol: sp.Symbol) -> Node:
        """Return the node of the variable or of a parameter."""
        return self._nodes.get(symbol) or self._new(
            (GIVEN, "", "", len(self._nodes)), symbol.name, symbol
        )

    def unspecified(self, call: Unspecified) -> Node | None:
        """Return the node for a value of an unspecified function or of its derivative, or None if
        that would be a new argument and the list is closed."""
        if self._is_closed or call in self._nodes:
            return self._nodes.get(call)
        function, order, at = call.args[0].name, int(call.args[1]), call.args[2]
        places = self._places.setdefault(function, [self._x])
        if at not in places:
            places.append(at)
        where = f"_at{places.index(at)}" * (at != self._x)
        name = function + where + f"_d{order}" * bool(order)
        is_complex = self.complex_functions or at.has(sp.I)
        return self._new((UNSPECIFIED, function, where, order), name, call, is_complex)

    def special(self, call: sp.Expr, is_complex: bool) -> Node | None:
        """Return the node for a value of a function that the language lacks, or None if that would
        be a new argument and the list is closed."""
        if self._is_closed or call in self._nodes:
            return self._nodes.get(call)
        number = 1 + sum(node.detail.place[0] == SPECIAL for node in self._nodes.values())
        name = f"{type(call).__name__}_{number}"
        return self._new((SPECIAL, "", "", number), name, call, is_complex)

    def integral(self, symbol: sp.Symbol, is_complex: bool) -> Node:
        return self._new((INTEGRAL, "", "", len(self._nodes)), "", symbol, is_complex)

    def further(self, *results: Node) -> set[Argument]:
        """Return the arguments that the results need, beside the variable and the parameters."""
        used = (node.detail for node in ancestry(*results) if node.operation == "argument")
        return {argument for argument in used if argument.place[0] != GIVEN}

    def close(self, *results: Node) -> None:
        """Drop every argument that these results do not need, except the variable and the
        parameters, and accept no new values of functions from now on."""
        needed, self._is_closed = self.further(*results), True
        self._nodes = {
            meaning: node
            for meaning, node in self._nodes.items()
            if node.detail.place[0] == GIVEN or node.detail in needed
        }

    def in_order(self) -> list[Argument]:
        return sorted((node.detail for node in self._nodes.values()), key=lambda a: a.place)

    def _new(
        self,
        place: tuple[int, str, str, int],
        name: str,
        meaning: sp.Expr,
        is_complex: bool = False,
    ) -> Node:
        argument = Argument(place, name, meaning, is_complex)
        self._nodes[meaning] = self._graph.node("argument", detail=argument, is_complex=is_complex)
        return self._nodes[meaning]
