"""This module builds an `Equation` from an expression, an example or a file, and the flags.

A damped equation is brought to normal form. With u = v exp(−½∫P dx),

    u'' + P u' + R u = 0        becomes        v'' + (R − P'/2 − P²/4) v = 0.

For a piecewise P, the derivative P' is taken within each piece. Where P jumps, v' jumps by v/2
times the jump of P.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import Literal

import sympy as sp

from pia.errors import NO_TABLE, InputError, warn
from pia.limits import MAX_CHANNELS, MAX_MATRIX_SIZE
from pia.parsing import arithmetic, conditions, files, slips
from pia.parsing.characters import quoted
from pia.parsing.datafile import DECLARED, DataFile
from pia.parsing.derivatives import within_pieces
from pia.parsing.inputs import (
    Inputs,
    about,
    as_matrix,
    as_point,
    as_scalar,
    check_functions,
    names,
)
from pia.parsing.rewriting import Definition, Rewriter, Substitution
from pia.parsing.size import check_expansion
from pia.parsing.slips import listed
from pia.parsing.whole_equation import coefficient
from pia.problem import tables
from pia.problem.equation import Equation
from pia.problem.examples import DEFAULTS, EXAMPLES

Kind = Literal["scalar", "coupled", "either", "any", "hamiltonian", "initial", "evolution"]
"""A command for formulas accepts one equation ("scalar"), a small matrix ("coupled"), or "either".
A numerical command accepts "any", which includes larger matrices. A "hamiltonian" is the small
matrix H of a first-order system, and an "evolution" a large one. An "initial" value problem is as
"any", but its damping and auxiliary function may be matrices, as those of "coupled" may."""
LARGE = "any", "initial", "evolution"
"""These kinds may have as many equations as the numerics can take."""
_UNASKED = object()
"""This default of `table` marks a caller that does not accept tabulated functions."""
_CONSTANTS = {"E", "En", "k", "m", "hbar", "ħ", "w", "omega", "ω", "lambda", "λ"}
"""These names are usual for the constants of a free particle or wave. An R that holds only these
gets no warning that it lacks the variable, since nobody means one of them as the variable."""


@dataclass
class _Statement:
    """This is a problem as it was written, before its definitions are substituted."""

    values: dict[str, sp.Basic]
    """These are R and the other given expressions, by label: flags such as --aux and --damping, and
    the declarations Delta, sqrtDel and signQsq."""
    near: Mapping[str, Definition] = field(default_factory=dict)
    """This is the reference point of the example or the file."""


def load(
    R: object = None,
    *,
    kind: Kind,
    example: str | None = None,
    file: object = None,
    aux: object = None,
    damping: object = None,
    tortoise: object = None,
    variable: object = None,
    set: object = None,
    table: object = _UNASKED,
    extra: Mapping[str, object] = MappingProxyType({}),
) -> Equation:
    """Return the equation given by R, an example or a file, with all definitions substituted.

    `extra` holds further expressions of the problem by flag name, with None for one that is absent.
    Tabulated functions are accepted only if the caller passes `table`, even if it is None.
    """
    if sum(source is not None for source in (R, example, file)) > 1:
        sources = "H" if kind == "evolution" else "R, --example"
        raise InputError(f"the equation is given twice; give one of {sources} and --file")
    if damping is not None and tortoise is not None:
        raise InputError("--damping and --tortoise both set the term in u'; give one of them")
    inputs = Inputs("x" if variable is None else variable)
    x = inputs.x
    given = {
        f"--{name}": _value(name, source, extra, inputs)
        for name, source in {"aux": aux, "damping": damping, "tortoise": tortoise, **extra}.items()
        if source is not None
    }
    set, data = tables.parted(set)
    if data and table is _UNASKED:
        raise InputError(NO_TABLE)
    curves = tables.read([table, data], x) if data or table not in (None, _UNASKED) else {}
    definitions = overrides = inputs.definitions(set, "--set")
    for name in curves.keys() & overrides:
        raise InputError(f"{quoted(name)} has both a table and a definition; keep one of them")
    if x.name in overrides:
        raise InputError(f"--set cannot define the variable {quoted(x)}; give its value with --at")
    used = _names([*given.values(), *(body for body, _ in overrides.values())])

    if kind == "hamiltonian" or (kind == "evolution" and R is not None):
        statement = _Statement({"H": inputs.value(R, "H")})
    elif R is not None:
        statement = _Statement({"R": coefficient(R, inputs)})
    elif file is not None:
        text = inputs.remember(files.read(file))
        with about(text.label):
            stored = DataFile(text, x, overrides)
            statement = _from_file(stored, kind, used)
        definitions, used = stored.definitions, used | stored.used
    else:
        statement = _from_example(_default(kind) if example is None else example, x)
    own_functions = names(statement.values["R"])[1] if R is None and file is None else ()
    statement.values |= given

    equation = _equation(statement, definitions, inputs, kind, extra, curves)
    if isinstance(variable, sp.Symbol):
        inputs.importer.originals.setdefault(x, variable)
    _warn_unused(overrides, used | _names(statement.values.values()))
    _warn_of_slips(equation, {*own_functions, *curves})
    return tables.applied(equation, curves) if curves else equation


def _value(name: str, source: object, extra: Mapping[str, object], inputs: Inputs) -> sp.Basic:
    """Return the expression that a flag gives. --left and --right give boundary conditions."""
    if name in ("left", "right"):
        position = extra.get("from" if name == "left" else "to")
        return conditions.read(source, position, f"--{name}", inputs)
    return inputs.value(source, f"--{name}")


def _names(values: Collection[sp.Basic]) -> set[str]:
    """Return the names of all symbols and functions in the values."""
    return set.union(*names(sp.Tuple(*values)))


def _default(kind: Kind) -> str:
    if kind not in DEFAULTS:
        raise InputError("no equation is given; give R, --example or --file")
    return DEFAULTS[kind]


def _from_example(name: object, x: sp.Symbol) -> _Statement:
    """Return a built-in example in the variable x. Case and dots in its name are ignored."""
    spellings = {known.lower().replace(".", ""): known for known in EXAMPLES}
    known = spellings.get(str(name).strip().lower().replace(".", ""))
    if known is None:
        raise InputError(f"there is no example {quoted(name)}; choose from {', '.join(EXAMPLES)}")
    example, inputs = EXAMPLES[known], Inputs()
    sources = example.R, example.Delta, example.sqrt_Delta, example.sign_Q2
    values = {
        key: inputs.value(source, key)
        for key, source in zip(("R", *DECLARED), sources, strict=True)
        if source is not None
    }
    if x != inputs.x and x.name in _names(values.values()):
        raise InputError(f"example {known} uses the name {x} already; choose another --variable")
    restate, near = Rewriter({inputs.x: x}), inputs.definitions(example.near, "--near")
    return _Statement(
        {key: restate(value) for key, value in values.items()},
        {x.name if key == "x" else key: value for key, value in near.items()},
    )


def _from_file(data: DataFile, kind: Kind, used_elsewhere: Collection[str]) -> _Statement:
    """Return the problem in a data file, with the default example for what it leaves out.

    `used_elsewhere` holds the names that the flags use, which are not to be reported as unused.
    """
    data.used.update(used_elsewhere)
    pair = _from_example(DEFAULTS["coupled"], data.x)
    R = data.coefficient(pair.values["R"])
    if R is None:
        if kind not in DEFAULTS:
            raise InputError(f"{data.text.label} gives no equation; add R = ... to it")
        R = _from_example(DEFAULTS[kind], data.x).values["R"]
        data.used |= _names([R])
        data.fall_back("R" if kind == "scalar" else "R11, R12, R21, R22")
    automatic = data.is_automatic()
    keys = {"--aux": "af", **{key: key for key in DECLARED if not automatic}}
    values = {label: data.key(key) for label, key in keys.items() if key in data.definitions}
    data.check_unused()
    near = data.near
    if near is None:
        coupled = isinstance(Substitution(data.definitions, data.x)(R), sp.Tuple)
        near = dict(pair.near) if coupled and automatic else {}
    return _Statement({"R": R, **values}, near)


def _equation(
    statement: _Statement,
    definitions: Mapping[str, Definition],
    inputs: Inputs,
    kind: Kind,
    extra: Collection[str],
    tabulated: Collection[str],
) -> Equation:
    """Return the equation of a statement, with the definitions substituted, in normal form.

    The bare name of a function in `tabulated` stands for that function of x.
    """
    substitute = Substitution(definitions, inputs.x)
    with about("the definitions"):
        for name in definitions:
            substitute.resolved(name)
    values, calls = {}, {sp.Symbol(name): sp.Function(name)(inputs.x) for name in tabulated}
    for label, written in statement.values.items():
        with about(label):
            value = substitute(written).xreplace(calls)
            may_be_matrix = kind in ("coupled", "initial") and label in ("--aux", "--damping")
            is_matrix = label in ("R", "H", "--small") or (
                may_be_matrix and isinstance(value, sp.Tuple)
            )
            values[label] = value if is_matrix else as_scalar(value, label)
            for entry in sp.flatten([value]):
                check_expansion(entry)
    check_functions(values.values(), inputs.x)
    with about("parrepls"):
        near = as_point(statement.near, substitute, skipped=definitions)

    most = MAX_CHANNELS if kind in LARGE else MAX_MATRIX_SIZE
    R = as_matrix(values["H"], "H", most) if "H" in values else _matrix(values["R"], kind, most)
    matrices = {
        name: _alike(values.pop(label), label, R)
        for name in ("small", "aux", "damping")
        if (label := f"--{name}") in values
        and (name == "small" or isinstance(values[label], sp.Tuple))
    }
    if "aux" in matrices:  # what an example or a file declares of Δ is for another G
        values = {label: value for label, value in values.items() if label not in DECLARED}
    P = values.get("--damping", sp.S.Zero)
    if P != 0:
        with about("--damping"):
            shift = within_pieces(P, inputs.x) / 2 + arithmetic.power(P, sp.Integer(2)) / 4
        R = sp.ImmutableMatrix(*R.shape, lambda j, k: R[j, k] - shift if j == k else R[j, k])
    sign = values.get("signQsq")
    if sign not in (None, 1, -1):
        raise InputError("signQsq must be 1 or -1")
    return Equation(
        R=R,
        aux=values.get("--aux", sp.S.Zero),
        x=inputs.x,
        damping=P,
        tortoise=values.get("--tortoise", sp.S.One),
        near=near,
        Delta=values.get("Delta"),
        sqrt_Delta=values.get("sqrtDel"),
        sign_Q2=None if sign is None else int(sign),
        originals=inputs.importer.originals,
        extra={name: values[f"--{name}"] for name in extra if f"--{name}" in values} | matrices,
        name="H" if "H" in values else "R",
    )


def _matrix(R: sp.Basic, kind: Kind, most: int) -> sp.ImmutableMatrix:
    """Return R as a matrix, 1×1 for one equation, and refuse an R of the wrong kind."""
    if not isinstance(R, sp.Tuple):
        if kind == "coupled":
            raise InputError("R is one expression, not a matrix [[a, b], [c, d]]; use pia scalar")
        return sp.ImmutableMatrix(1, 1, [R])
    if kind == "scalar":
        raise InputError("R is a matrix or a list, not one expression; use pia coupled")
    return as_matrix(R, "R", most)


def _alike(value: sp.Basic, label: str, R: sp.ImmutableMatrix) -> sp.ImmutableMatrix:
    """Return the matrix that a flag gives, and refuse one that has not the size of R."""
    M = as_matrix(value, label, MAX_CHANNELS)
    if M.shape != R.shape:
        raise InputError(f"{label} is {M.rows}×{M.rows}, for {R.rows} equations; correct its size")
    return M


def _warn_unused(overrides: Collection[str], used: Collection[str]) -> None:
    if unused := [name for name in overrides if name not in used]:
        warn(f"--set has no effect on {listed(unused)}: not in the equation; check the spelling")


def _warn_of_slips(equation: Equation, expected: Collection[str]) -> None:
    """Warn of likely typing mistakes, such as a product that was read as a function call.

    The functions named in `expected` are meant to be there, and get no warning.
    """
    x = equation.x.name
    in_R, _ = names(sp.Tuple(*equation.R, *sp.flatten(equation.matrices.values())))
    whole = sp.Tuple(*equation.R, equation.aux, equation.tortoise, *equation.extra.values())
    symbols, unspecified = names(whole)
    if unspecified := unspecified.difference(expected):
        warn(
            f"taken as unspecified functions: {listed(unspecified)}; for a product write a*(...),"
            " and to define a function use --set"
        )
    if x not in in_R and not in_R <= _CONSTANTS:
        warn(
            f"{equation.name} does not depend on {quoted(x)}, only on {listed(in_R)}; name the"
            " variable with --variable, or write products with *"
        )
    else:
        slips.in_names(symbols, x)
    slips.in_powers(whole, equation.x)
