"""Writing a program out: all that does not depend on the language."""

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
from pia.doubles.listing import Listing
from pia.doubles.program import Computation, Program
from pia.doubles.trial import try_out
from pia.formulas.sheet import Sheet
from pia.output.infix import Infix
from pia.output.names import distinct, in_ascii, remark, variants
from pia.output.report import Report
from pia.output.text import TextPrinter
from pia.symbolic.known import KNOWN

WIDTH = 96
LONGEST_INLINE = 150
"""A longer subexpression gets a statement. This also bounds the depth of brackets."""
LONGEST_NAME = 48

SUM, PRODUCT, ATOM = range(3)
ELEMENTARY = ["sqrt", *(f.__name__ for f, known in KNOWN.items() if known.is_elementary)]

Step = tuple[str, bool, str]
"""A local variable, whether it is complex, and its value."""


@dataclass(frozen=True)
class Function:
    """One result. If it has a formula, the steps leave its value in `pia_value`."""

    name: str
    is_complex: bool
    steps: Sequence[Step]
    least: str | None
    """The value of the formula is good if its size is above this. None means that it always is."""
    ways: Sequence[int]
    """The row of the table and the depth, for each way to the result that is tried next."""


class Language(ABC):
    comment: ClassVar[str]
    reserved: ClassVar[str]
    """A pattern for the names that the language keeps."""
    spelled: ClassVar[Mapping[str, str]]
    """For each operation, its text, with {0}, {1} for the operands."""
    name: ClassVar[str]
    digits = 20

    def __init__(self, sheet: Sheet, report: Report) -> None:
        self._sheet, self._report = sheet, report
        self.program = program = Program(sheet, self.knows)
        self._ways = {name: list(program.ways(name)) for name in program.results}
        ways = [way for some in self._ways.values() for way in some]
        self.listing = Listing(ways, program.arguments, program.features)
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
        return in_ascii(name)[:LONGEST_NAME]

    def knows(self, name: str, operands: list[Node]) -> bool:
        real_only = {f.__name__ for f, known in KNOWN.items() if self.name in known.real_in}
        must_be_real = operands if name in {*real_only, "sign"} else operands[:-1]
        if name not in self.spelled or any(operand.is_complex for operand in must_be_real):
            return False
        order = operands[0]
        whole = order.operation == "number" and order.detail.denominator == 1
        return whole or "{order}" not in self.spelled[name]

    def literal(self, value: Fraction) -> str:
        rounded = Context(self.digits).divide(value.numerator, value.denominator)
        text = f"{rounded:g}"
        return text if "." in text or "e" in text else text + ".0"

    def call(self, node: Node, operands: list[str]) -> str:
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
        """Yield the file. Whatever is refused is refused before the first piece."""
        results = self.program.results.items()
        parts = self.source([self._function(name, result) for name, result in results])
        yield from [*self._header(), "\n", *parts]

    def _spellings(self, name: str) -> Iterator[str]:
        stem = self.identifier(name)
        kept = re.compile(rf"{self.reserved}|t_\d+|pia_.*").fullmatch
        if kept(self.fold(stem + "_")):
            stem = "v" + stem
        return (spelling for spelling in variants(stem, "_") if not kept(self.fold(spelling)))

    def _meaning(self, argument: Argument) -> str:
        if argument.place[0] == GIVEN:
            return argument.name
        return TextPrinter().doprint(argument.meaning.xreplace(self._sheet.meanings))

    def _header(self) -> Iterator[str]:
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
        """Return the text of a node, and how tightly it binds."""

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
    """Tell whether it is a name or a number, which need no variable of their own."""
    return not node.operands or (node.operation == "negative" and not node.operands[0].operands)


def folded(statement: str, indent: str, mark: str = "") -> str:
    """Return a statement on as many lines as it needs, each but the last ending in `mark`."""
    words = re.split(r"(?<=[^=] )(?!=)|(?<=[^*]\*)(?!\*)|(?<=[/(])", statement)
    return _filled(words, indent, indent + "    ", mark) + "\n"


def packed(items: Iterable[str], indent: str, mark: str = "") -> str:
    """Return a list on as many lines as it needs, each but the last ending in `mark`."""
    return _filled((f"{item}, " for item in items), indent, indent, mark).removesuffix(",")


def _filled(words: Iterable[str], indent: str, hanging: str, mark: str) -> str:
    lines, room = [indent], WIDTH - len(mark)
    for word in words:
        if len(lines[-1]) + len(word) > room and lines[-1].strip():
            lines.append(hanging)
        lines[-1] += word
    return f"{mark}\n".join(line.rstrip() for line in lines)
