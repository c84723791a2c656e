"""What a printer is given, and what every kind of result can do with it."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from importlib import import_module
from time import perf_counter
from typing import TYPE_CHECKING, Any

from pia.arguments import one_of
from pia.output import FORMATS

if TYPE_CHECKING:
    from pia.balls.digits import Value
    from pia.formulas.check import Check
    from pia.formulas.sheet import Sheet

Rows = Sequence[Mapping[str, Any]]
"""A cell is an int, a decimal string, text, None, or a list: [re, im], or a list of those."""


@dataclass(frozen=True)
class Report:
    content: Sheet | Mapping[str, Value] | Rows
    backend: str
    seconds: float
    facts: Mapping[str, Any] = field(default_factory=dict)
    """Further keys of the JSON, and of the heading of other formats."""
    check: Check | None = None
    started: float = field(default_factory=perf_counter)
    """When the output began."""
    estimated: str | None = None
    """The column of a table that its `error` belongs to."""
    written: Mapping[str, str] = field(default_factory=dict)
    """The names that the user wrote with other forms of their letters: ε -> ϵ."""

    @property
    def kind(self) -> str:
        if isinstance(self.content, Mapping):
            return "values"
        return "table" if isinstance(self.content, Sequence) else "formulas"

    @property
    def heading(self) -> str:
        return ", ".join(f"{k}: {v}" for k, v in {"backend": self.backend, **self.facts}.items())

    def pieces(self, format: str) -> Iterator[str]:
        module = import_module(f"pia.output.{one_of('format', format, FORMATS[self.kind])}")
        yield from getattr(module, self.kind)(self.content, self)


class Printable(ABC):
    @abstractmethod
    def _report(self) -> Report: ...

    def render(self, format: str = "text") -> str:
        """What the command line prints with this --format."""
        return "".join(self._report().pieces(format))

    def __str__(self) -> str:
        return self.render().rstrip("\n")
