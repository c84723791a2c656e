"""The reading of input: text, Python numbers and SymPy objects become exact SymPy expressions.

The symbols of these expressions carry no assumptions. Text is never run as code. It passes through
these modules in turn:

    characters       turns typographic signs and LaTeX into plain text;
    syntax, tokens   turn that into a parse tree;
    reader           turns the tree into a SymPy expression, which `texts` caches;
    rewriting        applies the user's definitions of parameters and functions.

The modules `arithmetic`, `functions` and `size` keep each step within `pia.limits`. Tables of
numbers are read by `columns`, and the data files of the paper's programs by `datafile`.
"""

import sympy as sp

from pia.parsing.inputs import Inputs, about, as_matrix, as_point, as_scalar, as_vector
from pia.parsing.rewriting import Substitution

__all__ = ["expression", "matrix", "point", "vector"]


def _read(source: object, variable: object, label: str, *, bare_list: bool = False) -> sp.Basic:
    """Return the expression or list that one input holds, when there are no definitions to
    apply."""
    inputs = Inputs(variable)
    return inputs.finished(inputs.value(source, label, bare_list=bare_list), label)


def expression(source: object, variable: object = "x", label: str = "the expression") -> sp.Expr:
    """Return the one expression that `source` holds. `label` names the input in messages."""
    return as_scalar(_read(source, variable, label), label)


def vector(source: object, variable: object = "x", label: str = "the vector") -> list[sp.Expr]:
    """Return the components of the vector that `source` holds. `label` names it in messages."""
    return as_vector(_read(source, variable, label, bare_list=True), label)


def matrix(source: object, variable: object = "x", label: str = "the matrix") -> sp.ImmutableMatrix:
    """Return the square matrix that `source` holds. `label` names it in messages."""
    return as_matrix(_read(source, variable, label), label)


def point(source: object, label: str = "the point") -> dict[sp.Symbol, sp.Expr]:
    """Return the constant value of each symbol that `source` assigns.

    The source is a text such as "x=55,k=1/25", a list of such texts, a mapping or None. `label`
    names it in messages.
    """
    inputs = Inputs()
    values = inputs.definitions(source, label)
    with about(label):
        return as_point(values, Substitution({}, inputs.x))
