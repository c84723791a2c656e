"""The part of the export to Fortran, C and Python that does not depend on the language.

A `Program` holds the results as a graph whose nodes are operations. This module chooses legal
names, writes the opening comment, and turns the graph of each formula into a list of assignments. A
subclass of `Language` puts these into the syntax of its language.
"""

import re
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Context
from fractions import Fraction
from textwrap import wrap
from typing import ClassVar

from pia.doubles.arguments import GIVEN, Argument
from pia.doubles.arrays import spelled
from pia.doubles.graph import Node, ancestry
from pia.doubles.listing import Instructions
from pia.doubles.program import Computation, Program
from pia.doubles.trial import try_out
from pia.formulas.sheet import Sheet
from pia.output.infix import Infix
from pia.output.names import distinct, in_ascii, remark, variants
from pia.output.report import Report
from pia.output.text import TextPrinter
from pia.symbolic.known import KNOWN

WIDTH = 96
"""Exported code is broken into lines of this many characters."""
LONGEST_INLINE = 150
"""A subexpression of more characters than this is assigned to a local variable. This also bounds
the depth of brackets."""
LONGEST_NAME = 48
"""A name that is spelled in ASCII is cut to this many characters, before any prefix or suffix that
sets it apart from other names."""

SUM, PRODUCT, ATOM = range(3)
"""These are the levels of operator precedence, from the loosest binding to the tightest."""
ELEMENTARY = ["sqrt", *(f.__name__ for f, known in KNOWN.items() if known.is_elementary)]

Step = tuple[str, bool, str]
"""An assignment consists of a local variable's name, whether it is complex, and its value."""


@dataclass(frozen=True)
class Function:
    """The content of the exported function for one result."""

    name: str
    is_complex: bool
    steps: Sequence[Step]
    """These assignments evaluate the formula and leave its value in `pia_value`. There are none if
    the function holds no formula."""
    least: str | None
    """The formula's value is accurate enough if its modulus exceeds this expression, which is the
    bound on its rounding error divided by the tolerance. None means that there is no such test: the
    formula is a constant, or there is no formula."""
    ways: Sequence[int]
    """These are the ways to compute the result from the table, in the order in which they are tried
    if the formula fails. Each takes two numbers: the row that holds the result, and how many Taylor
    coefficients its longest series needs."""


class Language(ABC):
    """A writer of one source file, which holds a function for each formula of a sheet."""

    comment: ClassVar[str]
    """This sign starts a comment that runs to the end of the line."""
    reserved: ClassVar[str]
    """This regular expression matches the names that the language reserves."""
    spelled: ClassVar[Mapping[str, str]]
    """This gives the text of each operation, with {0}, {1} for the operands."""
    name: ClassVar[str]
    digits = 20
    """Numbers are written with up to this many significant digits."""

    def __init__(self, sheet: Sheet, report: Report) -> None:
        self._sheet, self._report = sheet, report
        self.program = program = Program(sheet, self.knows)
        self._ways = {name: list(program.ways(name)) for name in program.results}
        ways = [way for some in self._ways.values() for way in some]
        self.listing = Instructions(ways, program.arguments, program.features)
        wanted: dict[str | Argument, str] = {name: name for name in program.results}
        wanted |= {a: a.name or self._meaning(a) for a in program.arguments}
        self._names = distinct(wanted, self._spellings, self.fold)
        self.arguments = [self._names[argument] for argument in program.arguments]

    @abstractmethod
    def source(self, functions: list[Function]) -> list[str]:
        """Return the parts of the file, below its opening comment."""

    def fold(self, name: str) -> str:
        """Return the name as the compiler compares it."""
        return name

    def identifier(self, name: str) -> str:
        """Return the name in characters that the language allows. It may still be reserved."""
        return in_ascii(name)[:LONGEST_NAME]

    def knows(self, name: str, operands: list[Node]) -> bool:
        """Return whether the language can compute the function `name` of these operands.

        Some functions exist only for real operands, or only for an order that is a whole number.
        """
        real_only = {f.__name__ for f, known in KNOWN.items() if self.name in known.real_in}
        must_be_real = operands if name in {*real_only, "sign"} else operands[:-1]
        if name not in self.spelled or any(operand.is_complex for operand in must_be_real):
            return False
        order = operands[0]
        whole = order.operation == "number" and order.detail.denominator == 1
        return whole or "{order}" not in self.spelled[name]

    def literal(self, value: Fraction) -> str:
        """Return the number as a floating-point constant of the language."""
        rounded = Context(self.digits).divide(value.numerator, value.denominator)
        text = f"{rounded:g}"
        return text if "." in text or "e" in text else text + ".0"

    def call(self, node: Node, operands: list[str]) -> str:
        """Return the text of a node's operation, given the texts of its operands."""
        return spelled(self.spelled[node.operation], node, operands)

    def about_table(self, indent: str = "") -> str:
        """Return the comment that stands above the table."""
        text = (
            "Where a formula would lose digits, or is long, its value comes from this table. It "
            "holds the recurrence, as operations on Taylor series about x. A row is an operation, "
            "three operands, and how many coefficients of the result can differ from zero. An "
            "operand is an earlier row, counted from 0, or one of the numbers, arguments or "
            "functions; -1 stands for none."
        )
        return "".join(f"{indent}{self.comment} {line}\n" for line in wrap(text, WIDTH - 4))

    def pieces(self) -> Iterator[str]:
        """Yield the text of the file. Any error is raised before the first piece is yielded."""
        results = self.program.results.items()
        parts = self.source([self._function(name, result) for name, result in results])
        yield from [*self._header(), "\n", *parts]

    def _spellings(self, name: str) -> Iterator[str]:
        """Yield the identifiers that may stand for a name, the best first. None is reserved by the
        language, or looks like pia's own t_1 or pia_value."""
        stem = self.identifier(name)
        kept = re.compile(rf"{self.reserved}|t_\d+|pia_.*").fullmatch
        if kept(self.fold(stem + "_")):
            stem = "v" + stem
        return (spelling for spelling in variants(stem, "_") if not kept(self.fold(spelling)))

    def _meaning(self, argument: Argument) -> str:
        """Return what an argument of the functions stands for, in pia's own syntax."""
        if argument.place[0] == GIVEN:
            return argument.name
        return TextPrinter().doprint(argument.meaning.xreplace(self._sheet.meanings))

    def _header(self) -> Iterator[str]:
        """Yield the opening comment, which lists the arguments and states the accuracy. For that,
        the program is first tried against proven values."""
        sheet, arguments = self._sheet, self.program.arguments
        lines = [
            f"Phase integral approximation, written by pia ({self._report.heading}).",
            "Every function takes the arguments",
            f"  ({', '.join(self.arguments)})",
            *(
                f"  {name} is {self._meaning(argument)}" + ", complex" * argument.is_complex
                for name, argument in zip(self.arguments, arguments, strict=True)
                if name != self._meaning(argument)
            ),
        ]
        if arguments[-1].place[0] != GIVEN and sheet.definitions:
            infix, named = Infix(sheet.meanings, TextPrinter(), sheet.x), sheet.definitions.items()
            lines += ["where", *(f"  {name} := {infix.definition(m)}" for name, m in named)]
        lines += [
            "Each value is good to 10 digits, or is NaN. NaN marks a singular point, a value that "
            "doubles cannot give to so many digits, or a real root or logarithm that has turned "
            "complex. For the other side of a turning point, export again with --near there.",
            str(try_out(self.program, sheet.unsplit)),
        ]
        if sheet.field.piece.signs:
            lines.append("Outside this piece of R, every function is NaN.")
        if any(node.operation == "root" for node in self.listing.functions):
            lines.append("Eigenvalues are counted by rising real part at each point anew.")
        for line in lines:
            for part in wrap(remark(line), WIDTH, subsequent_indent="    " * line.startswith(" ")):
                yield f"{self.comment} {part}\n"

    def _function(self, name: str, result: Computation) -> Function:
        """Return the content of one result's function. A subexpression that is long, or is used
        more than once, gets a local variable."""
        ways = [number for way in self._ways[name] for number in self.listing.way(way)]
        name = self._names[name]
        if result.formula is None:
            return Function(name, result.is_complex, [], None, ways)
        value = ancestry(result.formula)
        bound = ancestry(result.least) if result.least else []
        nodes = list(dict.fromkeys([*value, *bound]))
        uses = Counter(operand for node in nodes for operand in node.operands)
        written: dict[Node, tuple[str, int]] = {}
        steps: list[Step] = []
        for node in nodes:
            text, binding = self._text(node, [written[operand] for operand in node.operands])
            is_shared = uses[node] > 1 or len(text) > LONGEST_INLINE
            if node is result.formula or (is_shared and not _is_plain(node)):
                local = "pia_value" if node is result.formula else f"t_{len(steps) + 1}"
                steps.append((local, node.is_complex, text))
                text, binding = local, ATOM
            written[node] = text, binding
        least = written[result.least][0] if result.least else None
        return Function(name, result.is_complex, steps, least, ways)

    def _text(self, node: Node, operands: list[tuple[str, int]]) -> tuple[str, int]:
        """Return the text of a node and its precedence, given the same pair for each operand."""

        def bound(index: int, least: int) -> str:
            text, binding = operands[index]
            return text if binding >= least else f"({text})"

        match node.operation:
            case "+" | "-" as sign:
                return f"{operands[0][0]} {sign} {bound(1, PRODUCT)}", SUM
            case "*" | "/" as sign:
                return f"{bound(0, PRODUCT)}{sign}{bound(1, ATOM)}", PRODUCT
            case "negative":
                return "-" + bound(0, PRODUCT), SUM
            case "number":
                return self.literal(node.detail), ATOM
            case "argument":
                return self._names[node.detail], ATOM
            case "rough" | "if_resolved":
                return operands[-1]
        return self.call(node, [text for text, _ in operands]), ATOM


def _is_plain(node: Node) -> bool:
    """Return whether a node is a name, a number or the negative of one. These need no local
    variable."""
    return not node.operands or (node.operation == "negative" and not node.operands[0].operands)


def folded(statement: str, indent: str, mark: str = "") -> str:
    """Return a statement on as many lines as it needs, each but the last ending in `mark`."""
    words = re.split(r"(?<=[^=] )(?!=)|(?<=[^*]\*)(?!\*)|(?<=[/(])", statement)
    return _filled(words, indent, indent + "    ", mark) + "\n"


def packed(items: Iterable[str], indent: str, mark: str = "") -> str:
    """Return a list on as many lines as it needs, each but the last ending in `mark`."""
    return _filled((f"{item}, " for item in items), indent, indent, mark).removesuffix(",")


def _filled(words: Iterable[str], indent: str, hanging: str, mark: str) -> str:
    """Return the words joined into lines. The first line starts with `indent` and the others with
    `hanging`, and each but the last ends in `mark`."""
    lines, room = [indent], WIDTH - len(mark)
    for word in words:
        if len(lines[-1]) + len(word) > room and lines[-1].strip():
            lines.append(hanging)
        lines[-1] += word
    return f"{mark}\n".join(line.rstrip() for line in lines)
