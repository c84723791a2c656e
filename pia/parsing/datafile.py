"""The reading of the data files of the paper's Mathematica programs.

A file is a list of assignments, which are made in order as Mathematica makes them. `=` takes the
values that names have at that moment, and `:=` those that they have at the end. A name that has no
value yet stays in the expression, and later takes its last value.

These names are the keys that state the problem, and any other is a definition for them to use:

    R, or R11, R12, ...   the coefficient of u'' + R u = 0, or the entries of its matrix;
    af                    the auxiliary function, as --aux;
    parrepls              the reference point, as --near;
    automatic             if False, the file must also give Delta, sqrtDel and signQsq.
"""

import re
from collections.abc import Mapping
from difflib import get_close_matches

import sympy as sp
from lark import ParseTree, Token, Tree

from pia.errors import InputError, warn
from pia.parsing.assignments import Assignment, assignments
from pia.parsing.characters import Text, quoted
from pia.parsing.inputs import names
from pia.parsing.reader import is_a, items
from pia.parsing.rewriting import Definition, Substitution
from pia.parsing.syntax import parse

DECLARED = ("Delta", "sqrtDel", "signQsq")
"""A file with automatic = False must give these keys: Δ = (G11 − G22)² + 4 G12 G21, its square
root, and the sign of Q² at the reference point. Here G is the 2×2 matrix that has the eigenvalues
Q² = (G11 + G22 ± √Δ)/2."""
_KEYS = ("R", "af", "parrepls", "automatic", *DECLARED)
_SLIPS = {
    "af": "af",
    "aux": "af",
    "parrepls": "parrepls",
    "near": "parrepls",
    "automatic": "automatic",
}
"""An unused name that is close to one on the left is taken for a misspelling of the key on the
right."""
_ENTRY = re.compile(r"R\d\d")
_MISSPELT_ENTRY = re.compile(r"r_?[\dlio]_?[\dlio]\d?|r\d", re.IGNORECASE)


class DataFile:
    """The definitions and the reference point of one data file.

    `overrides` are definitions from elsewhere, which the file cannot change.
    """

    def __init__(self, text: Text, x: sp.Symbol, overrides: Mapping[str, Definition]) -> None:
        self.text, self.x = text, x
        self.definitions = dict(overrides)
        self.near: dict[str, Definition] | None = None
        """This is the reference point that parrepls gives, or None if the file has none."""
        self.used: set[str] = set()
        """These names are in use: they occur in the values of other names, or were read as keys."""
        tree = parse(text, x.name, [name for name in overrides if overrides[name].formals])
        for child in tree.children:
            if isinstance(child, Token) and child == ",":
                cause = "unexpected ','; write decimals with a point, and end a statement with ';'"
                raise text.error(child.start_pos, cause)
        statements = list(assignments(text, items(tree)))
        self.assigned = {statement.name.value: statement for statement in statements}
        for statement in statements:
            if statement.name == "parrepls":
                self._set_point(statement)
            elif statement.name == x.name:
                raise statement.error(f"{x} is the variable; give its value in parrepls or --at")
            elif statement.name not in overrides:
                self._assign(statement)
        self._warn_of_E(tree)

    def _warn_of_E(self, tree: ParseTree) -> None:
        """Warn if E occurs other than as the base of a power. In a file it is Euler's number, but
        the user may mean an energy."""
        operands = (
            c for node in tree.iter_subtrees() for c in node.children[node.data == "power" :]
        )
        if bare := [c.start_pos or 0 for c in operands if isinstance(c, Token) and c == "E"]:
            self.text.warn(
                min(bare), "E is 2.718... in a data file; call an energy En, for instance"
            )

    def _read(self, statement: Assignment) -> Definition:
        """Return the definition that a statement makes, and record the names that it uses."""
        definition = statement.definition(self.x.name, e_is_taken="e" in self.assigned)
        self.used |= set.union(*names(definition.body)) - {statement.name.value}
        return definition

    def _assign(self, statement: Assignment) -> None:
        value = statement.value
        if isinstance(value, Tree) and any(is_a(member, "assignment") for member in items(value)):
            raise statement.error(f"{quoted(statement.name)} holds rules; did you mean parrepls?")
        body, formals = self._read(statement)
        if not statement.delayed:
            try:
                body = Substitution(self.definitions, self.x)(body)
            except InputError as error:
                raise statement.error(str(error)) from None
        self.definitions[statement.name.value] = Definition(body, formals)

    def _set_point(self, statement: Assignment) -> None:
        if not (isinstance(statement.value, Tree) and statement.value.data == "list"):
            raise statement.error("parrepls must be a list, such as {x -> 2, k -> 1}")
        self.near = {}
        for rule in assignments(self.text, [statement.value]):
            value = self._read(rule)
            if self.near.setdefault(rule.name.value, value) != value:
                raise rule.error(f"{quoted(rule.name)} is given two values; keep one of them")

    def key(self, name: str) -> sp.Basic | None:
        """Return the symbol or call that stands for a key's value, or None if it has none.

        This is R for a key written R = ..., and R(x) for R[x_] := ... The key then counts as used.
        """
        if name not in self.definitions:
            return None
        self.used.add(name)
        return sp.Function(name)(self.x) if self.definitions[name].formals else sp.Symbol(name)

    def coefficient(self, pair: sp.Tuple) -> sp.Basic | None:
        """Return R, from the key R or from its entries, or None if the file gives neither. `pair`
        is the default 2×2 matrix, which supplies missing entries."""
        entries = sorted(filter(_ENTRY.fullmatch, self.assigned))
        loose = [entry for entry in entries if entry not in self.used]
        if "R" in self.assigned and not (entries and "R" in self.used):
            if loose:
                raise self.assigned[loose[0]].error(
                    f"the file gives both R and {loose[0]}; keep R or its entries"
                )
            return self.key("R")
        if not entries:
            return None
        size = max(2, *(int(digit) for entry in entries for digit in entry[1:]))
        grid = [[f"R{j}{k}" for k in range(1, size + 1)] for j in range(1, size + 1)]
        missing = [name for row in grid for name in row if name not in self.definitions]
        for entry in entries:
            if "0" in entry or (missing and str(size) in entry and size > 2):
                lack = f"{missing[0]} is missing" if "0" not in entry else "indices begin at 1"
                raise self.assigned[entry].error(
                    f"{entry} is not an entry of a 2×2 matrix, and for a larger one {lack};"
                    " correct the name, or give every entry"
                )
        if missing:
            self.fall_back(", ".join(missing))
        for name in missing:
            self.definitions[name] = Definition(pair[int(name[1]) - 1][int(name[2]) - 1])
        return sp.Tuple(*(sp.Tuple(*map(self.key, row)) for row in grid))

    def fall_back(self, missing: str) -> None:
        """Warn that the paper's default is used for what is `missing`.

        Raise InputError instead if the file has an unused name, which may be the missing key
        misspelt.
        """
        for name, statement in self.assigned.items():
            if not (name in self.used or name in _KEYS or _ENTRY.fullmatch(name)):
                raise statement.error(
                    f"{quoted(name)} is not a key and is never used, while the file does not give"
                    f" {missing}; correct the name, or remove it"
                )
        warn(f"{self.text.label} does not give {missing}; the paper's default is used")

    def is_automatic(self) -> bool:
        """Return the value of the key `automatic`, which is True by default. If it is False, the
        file must give all of `DECLARED`."""
        if "automatic" not in self.assigned:
            return True
        statement, value = self.assigned["automatic"], self.definitions["automatic"].body
        word = value.name.title() if value.is_Symbol else ""
        if word not in ("True", "False"):
            raise statement.error("automatic must be True or False")
        missing = [name for name in DECLARED if name not in self.definitions]
        if word == "False" and missing:
            raise statement.error(
                f"automatic = False needs {' and '.join(missing)}; add what is missing, or remove"
                " this line"
            )
        return word == "True"

    def check_unused(self) -> None:
        """Warn of each assignment that has no effect, or refuse it if it looks like a misspelt
        key."""
        for name, statement in self.assigned.items():
            if name in self.used or name in ("parrepls", "automatic"):
                continue
            if name in DECLARED:
                cause = f"{name} is ignored; it needs automatic = False"
            elif _MISSPELT_ENTRY.fullmatch(name) and name[1:] != "0":
                raise statement.error(f"{quoted(name)} is not a key; did you mean R11, R12, ...?")
            elif close := get_close_matches(name.lower(), _SLIPS, 1, 0.79):
                raise statement.error(
                    f"{quoted(name)} is not a key; did you mean {_SLIPS[close[0]]}?"
                )
            else:
                cause = f"{quoted(name)} is never used; check its spelling, or remove it"
            self.text.warn(statement.name.start_pos, cause)
