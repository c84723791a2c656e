"""Writing a program out: all that does not depend on the language."""

import re
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Context
from fractions import Fraction
from string import Template
from textwrap import wrap
from typing import ClassVar

from pia.output.code.graph import Node, ancestry
from pia.output.code.program import Argument, Integral, Program
from pia.output.infix import Infix
from pia.output.names import distinct, in_ascii, remark, variants
from pia.output.report import Report
from pia.output.sheet import Sheet
from pia.output.text import TextPrinter
from pia.symbolic.known import KNOWN, spellings

WIDTH = 96
LONGEST_INLINE = 150
"""A longer subexpression gets a statement. This also bounds the depth of brackets."""
LONGEST_NAME = 48

SUM, PRODUCT, ATOM = range(3)
ELEMENTARY = ["sqrt", *(name for name, text in spellings("c").items() if text == name + "({0})")]


@dataclass(frozen=True)
class Function:
    name: str
    arguments: Sequence[Argument]
    unused: Sequence[Argument]
    steps: Sequence[tuple[str, bool, str]]
    """A local variable, whether it is complex, and its value."""
    result: str
    is_complex: bool


class Language(ABC):
    routines: ClassVar[Mapping[str, str]]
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
        self.operations: set[str] = set()
        """Those that the functions written so far use."""
        self.has_complex = any(argument.is_complex for argument in program.arguments)
        wanted: dict[str | Argument, str] = {name: name for name in program.results}
        wanted |= {argument: argument.name for argument in program.arguments}
        self._names = distinct(wanted, self._spellings, self.fold)

    @abstractmethod
    def source(self, functions: list[str]) -> Iterator[str]:
        """The file, below its opening comment."""

    @abstractmethod
    def function(self, function: Function, public: bool) -> str: ...

    @abstractmethod
    def array(self, items: Sequence[str], kind: str) -> str:
        """Of the kind integer, real or complex."""

    @abstractmethod
    def integral_fields(self, is_complex: bool, parameters: list[str]) -> dict[str, str]:
        """What the template `integral` needs, beyond its name."""

    def fold(self, name: str) -> str:
        """The name as the compiler compares it."""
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
        order = int(node.operands[0].detail) if "{order}" in self.spelled[node.operation] else 0
        return self.spelled[node.operation].format(*operands, order=order)

    def pieces(self) -> Iterator[str]:
        """Whatever is refused is refused before the first piece."""
        functions = [text for i in self.program.integrals for text in self._integral(i)]
        for name, result in self.program.results.items():
            function = self._function(self._names[name], self.program.arguments, result)
            functions.append(self.function(function, public=True))
        routines = [self.routines[name] for name in self._needed()]
        yield from [*self._header(), "\n", *self.source(routines + functions)]

    def names(self, arguments: Iterable[Argument]) -> list[str]:
        return [self._names[argument] for argument in arguments]

    def _needed(self) -> list[str]:
        return [name for name in self.routines if name in self.operations and name != "integral"]

    def _spellings(self, name: str) -> Iterator[str]:
        stem = self.identifier(name)
        kept = re.compile(rf"{self.reserved}|t_\d+|pia_.*").fullmatch
        if kept(self.fold(stem + "_")):
            stem = "v" + stem
        return (spelling for spelling in variants(stem, "_") if not kept(self.fold(spelling)))

    def _header(self) -> Iterator[str]:
        arguments, first = self.program.arguments, len(self.program.inputs)
        lines = [
            f"Phase integral approximation, written by pia ({self._report.heading}).",
            "Every function takes the arguments",
            f"  ({', '.join(self.names(arguments))})",
            *(
                f"  {self._names[a]} is {a.meaning}" + ", complex" * a.is_complex
                for a in arguments
                if self._names[a] != a.meaning
            ),
        ]
        if arguments[first:] and self._sheet.definitions:
            infix = Infix(self._sheet.meanings, TextPrinter(), self._sheet.x)
            named = self._sheet.definitions.items()
            lines += ["where", *(f"  {name} := {infix.definition(m)}" for name, m in named)]
        lines.append(
            "NaN marks a singular point, a step beyond the range of a double, or a real root or "
            "logarithm that has turned complex: for the other side of a turning point, write the "
            "code again with --near there. High orders can lose all their digits by cancellation: "
            "compare with pia's --at where you use them."
        )
        if "nan" in self.operations:
            lines.append("Outside this piece of R, every function is NaN.")
        if "root" in self.operations:
            lines.append("Eigenvalues are counted by rising real part at each point anew.")
        for line in lines:
            for part in wrap(remark(line), WIDTH, subsequent_indent="    " * line.startswith(" ")):
                yield f"{self.comment} {part}\n"

    def _integral(self, integral: Integral) -> Iterator[str]:
        name, inputs = f"pia_{integral.name}", self.program.inputs
        integrand = self._function(f"{name}_integrand", inputs, integral.integrand)
        yield self.function(integrand, public=False)
        fields = self.integral_fields(
            integrand.is_complex, [f"p{k}" for k in range(1, len(inputs))]
        )
        yield Template(self.routines["integral"]).substitute(fields, name=name)

    def _function(self, name: str, arguments: Sequence[Argument], result: Node) -> Function:
        nodes = ancestry(result)
        uses = Counter(operand for node in nodes for operand in node.operands)
        written: dict[Node, tuple[str, int]] = {}
        steps: list[tuple[str, bool, str]] = []
        for node in nodes:
            text, binding = self._text(node, [written[operand] for operand in node.operands])
            shared = uses[node] > 1 or len(text) > LONGEST_INLINE
            if shared and node.operands and node is not result and not _is_number(node):
                steps.append((f"t_{len(steps) + 1}", node.is_complex, text))
                text, binding = steps[-1][0], ATOM
            written[node] = text, binding
        self.operations.update(node.operation for node in nodes)
        self.has_complex |= any(node.is_complex for node in nodes)
        used = {node.detail for node in nodes if node.operation == "argument"}
        unused = [argument for argument in arguments if argument not in used]
        return Function(name, arguments, unused, steps, written[result][0], result.is_complex)

    def _text(self, node: Node, operands: list[tuple[str, int]]) -> tuple[str, int]:
        def bound(index: int, least: int) -> str:
            text, binding = operands[index]
            return text if binding >= least else f"({text})"

        texts = [text for text, _ in operands]
        match node.operation:
            case "+" | "-" as sign:
                return f"{texts[0]} {sign} {bound(1, PRODUCT)}", SUM
            case "*" | "/" as sign:
                return f"{bound(0, PRODUCT)}{sign}{bound(1, ATOM)}", PRODUCT
            case "negative":
                return "-" + bound(0, PRODUCT), SUM
            case "number":
                return self.literal(node.detail), ATOM
            case "argument":
                return self._names[node.detail], ATOM
            case "real":
                return operands[0]
            case "integral":
                return f"pia_{node.detail.name}({', '.join(texts)})", ATOM
            case "product":
                exponent, powers = node.detail
                arrays = [self.array(texts[k::2], "real") for k in (1, 2)]
                arrays.insert(1, self.array(list(map(str, powers)), "integer"))
                texts = [texts[0], str(exponent), ", ".join(arrays), str(len(powers))]
            case "if_real":
                texts.append(", ".join(self.names(self.program.inputs)))
            case "root":
                texts = [str(node.detail), self.array(texts, "complex"), str(len(texts))]
        return self.call(node, texts), ATOM


def _is_number(node: Node) -> bool:
    return node.operation == "negative" and node.operands[0].operation == "number"


def folded(statement: str, indent: str, mark: str = "") -> str:
    """A statement on as many lines as it needs, each but the last ending in `mark`."""
    lines, room = [indent], WIDTH - len(mark)
    for word in re.split(r"(?<=[^=] )(?!=)|(?<=[^*]\*)(?!\*)|(?<=[/(])", statement):
        if len(lines[-1]) + len(word) > room and lines[-1].strip():
            lines.append(indent + "    ")
        lines[-1] += word
    return f"{mark}\n".join(line.rstrip() for line in lines) + "\n"
