"""Text, Python numbers and SymPy objects -> exact SymPy expressions over plain symbols.

Text is never evaluated. It passes through characters (plain text), syntax and tokens (a tree) and
reader (SymPy), and texts remembers the outcome; rewriting then applies definitions. arithmetic,
functions and size keep each step within pia.limits.
"""

import sympy as sp

from pia.parsing.inputs import Inputs, about, as_matrix, as_point, as_scalar, as_vector
from pia.parsing.rewriting import Substitution

__all__ = ["expression", "matrix", "point", "vector"]


def _read(source: object, variable: object, label: str, *, bare_list: bool = False) -> sp.Basic:
    inputs = Inputs(variable)
    return inputs.finished(inputs.value(source, label, bare_list=bare_list), label)


def expression(source: object, variable: object = "x", label: str = "the expression") -> sp.Expr:
    """`label` names the input in messages, here and below."""
    return as_scalar(_read(source, variable, label), label)


def vector(source: object, variable: object = "x", label: str = "the vector") -> list[sp.Expr]:
    return as_vector(_read(source, variable, label, bare_list=True), label)


def matrix(source: object, variable: object = "x", label: str = "the matrix") -> sp.ImmutableMatrix:
    return as_matrix(_read(source, variable, label), label)


def point(source: object, label: str = "the point") -> dict[sp.Symbol, sp.Expr]:
    """Constant values by name, from "x=55,k=1/25", a list of such texts, a mapping or None."""
    inputs = Inputs()
    values = inputs.definitions(source, label)
    with about(label):
        return as_point(values, Substitution({}, inputs.x))
