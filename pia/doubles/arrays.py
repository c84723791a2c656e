"""This module runs a `Program` on NumPy arrays, with the same routines as exported Python."""

from collections.abc import Callable, Iterable, Mapping
from functools import cache
from typing import Any

import numpy as np
from scipy import special

from pia.doubles.graph import Node, ancestry
from pia.doubles.listing import Instructions
from pia.doubles.program import Program
from pia.doubles.runtime import functions, quadrature
from pia.doubles.runtime.series import Array
from pia.doubles.runtime.table import OperationTable, are_real
from pia.doubles.runtime.values import accurate, filled
from pia.symbolic.known import spellings

SPELLED = {
    **spellings("python"),
    "sqrt": "np.sqrt({0} + 0.0)",
    "pow": "np.power({0} + 0.0, {1})",
    "sign": "np.sign({0})",
    "Abs": "np.abs({0})",
    "i": "np.complex128(1j)",  # with 1j, a division by zero would raise an exception
    "nan": "np.nan",
    **dict.fromkeys(["complex", "either"], "({0} + 0j)"),
    "choice": "np.where(np.real({0}) < 0, {1}, {2})[()]",
    # A conjugate is not analytic, so it does not continue to complex arguments.
    "conjugate": "(np.conjugate({0}) if pia_real else np.nan*({0}))",
    "if_real_arguments": "(1.0 if pia_real else np.nan)",
    "real": "(np.real({0}) if pia_real else {0})",
    "if_real": "pia_if_real({0}, pia_real)",
    "real_ai": "pia_airy(0, {0})",
    "real_bi": "pia_airy(2, {0})",
    "root": "pia_root({detail}, {all})",
    "scaled": "pia_scaled({0}, {1})",
    **{name: f"pia_{name}({{0}})" for name in ("exponent", "axis_atan")},
}
"""These templates give the Python text of each function of numbers, with {0}, {1} for its operands.
In them, `pia_real` says whether all arguments are real."""
ARITHMETIC = {sign: f"{{0}} {sign} {{1}}" for sign in "+-*/"}
ARITHMETIC |= {"negative": "-{0}", "rough": "{0}", "if_resolved": "{1}"}


def spelled(template: str, node: Node, operands: list[str]) -> str:
    """Return the text of a call, from its template in some language."""
    order = int(node.operands[0].detail) if "{order}" in template else 0
    fields = {"order": order, "detail": node.detail, "count": len(operands)}
    return template.format(*operands, all=", ".join(operands), **fields)


def as_lambda(node: Node) -> str:
    """Return the Python for a function that does this node's operation."""
    names = [f"a{k}" for k in range(len(node.operands))]
    body = spelled(SPELLED.get(node.operation) or ARITHMETIC[node.operation], node, names)
    return f"lambda {', '.join(['pia_real', *names])}: {body}"


@cache
def _compiled(text: str) -> Callable[..., Array]:
    """Return the function that the text of a lambda defines. `eval` is safe here, since the text is
    made of the templates above and of integers, and holds nothing of the user's."""
    own = {f"pia_{name}": function for name, function in vars(functions).items()}
    return eval(text, {"np": np, "special": special, **own})  # type: ignore[no-any-return]


def formula_values(program: Program, arguments: list[Array]) -> dict[str, Array]:
    """Return the values of the short formulas, with NaN where they may lack digits."""
    results = {name: result for name, result in program.results.items() if result.formula}
    wanted = {node for r in results.values() for node in (r.formula, r.least) if node}
    given, known = dict(zip(program.arguments, arguments, strict=True)), dict[Node, Any]()
    is_real, nodes = are_real(arguments), ancestry(*wanted)
    last_use = {operand: node for node in nodes for operand in node.operands}
    for node in nodes:
        if node.operation == "number":
            known[node] = np.float64(node.detail)
        elif node.operation == "argument":
            known[node] = given[node.detail]
        else:
            known[node] = _compiled(as_lambda(node))(is_real, *map(known.get, node.operands))
        for operand in {operand for operand in node.operands if last_use[operand] is node} - wanted:
            del known[operand]
    return {
        name: np.where(r.least is None or known[r.least] < abs(value), value, np.nan)
        for name, r in results.items()
        if r.formula and (value := known[r.formula]) is not None
    }


def table_values(
    program: Program, ways: Iterable[Node], arguments: list[Array]
) -> dict[Node, Array]:
    """Return the values of the nodes `ways`, each of which computes a result of the program, by
    running them as a table of operations. A value with fewer than 10 good digits is NaN."""
    ways = list(dict.fromkeys(ways))
    listing = Instructions(ways, program.arguments, program.features)
    calls = [_compiled(as_lambda(node)) for node in listing.functions]
    table = OperationTable(
        listing.rows, list(map(float, listing.numbers)), calls, quadrature.integrals
    )
    rows, depths = zip(*map(listing.way, ways), strict=True)
    return dict(zip(ways, accurate(table, list(rows), arguments, max(depths)), strict=True))


@np.errstate(all="ignore")
def values(program: Program, arguments: list[Array]) -> Mapping[str, Array]:
    """Return every result at the points, as exported code would. The arguments are flat arrays of
    one length. What the results have in common is computed once."""
    results, nothing = program.results, np.full(arguments[0].shape, np.nan)
    found = dict.fromkeys(results, nothing) | formula_values(program, arguments)
    found = {name: value + np.zeros(nothing.shape) for name, value in found.items()}
    left = {name: program.ways(name) for name in results}
    while ways := {
        name: way
        for name in left
        if np.isnan(found[name]).any() and (way := next(left[name], None))
    }:
        where = np.isnan([found[name] for name in ways]).any(axis=0)
        new = table_values(program, ways.values(), [a[where] for a in arguments])
        found |= {name: filled(found[name], where, new[way]) for name, way in ways.items()}
    return {name: found[name] + (0j if r.is_complex else 0) for name, r in results.items()}
