"""The record that every output format is given, and the base class of printable results."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from importlib import import_module
from time import perf_counter
from typing import TYPE_CHECKING, Any

from pia.arguments import one_of
from pia.output import FORMATS, check_fragment
from pia.output.columns import Listing

if TYPE_CHECKING:
    from pia.balls.digits import Value
    from pia.formulas.check import Check
    from pia.formulas.sheet import Sheet


@dataclass(frozen=True)
class Report:
    """The content of a result, together with what the output says about it."""

    content: Sheet | Mapping[str, Value] | Listing
    """The content is exact formulas, their values at a point by name, or a table."""
    backend: str
    seconds: float
    """The computation took this many seconds."""
    facts: Mapping[str, Any] = field(default_factory=dict)
    """These facts about the run become keys of the JSON, and go into the heading of other
    formats."""
    check: Check | None = None
    """This is the outcome of checking the result against the equation, if it was checked."""
    started: float = field(default_factory=perf_counter)
    """The output began at this time, in seconds on the clock of `perf_counter`."""
    comparison: Listing | None = None
    """These are the rows of --compare, which text and JSON give beside a table."""
    written: Mapping[str, str] = field(default_factory=dict)
    """This maps a name to the user's spelling of it, where the letters differ in form: the parser's
    ε may have been written ϵ."""
    fragment: bool = False
    """This asks LaTeX for the equations alone, with no document around them."""

    @property
    def kind(self) -> str:
        """Return the kind of content, which is also the name of the function that writes it."""
        if isinstance(self.content, Mapping):
            return "values"
        return "table" if isinstance(self.content, Listing) else "formulas"

    @property
    def heading(self) -> str:
        """Return one line that names the backend and the facts of the run."""
        return ", ".join(f"{k}: {v}" for k, v in {"backend": self.backend, **self.facts}.items())

    def pieces(self, format: str) -> Iterator[str]:
        """Yield the text of the content in this format, piece by piece."""
        module = import_module(f"pia.output.{one_of('format', format, FORMATS[self.kind])}")
        check_fragment(self.fragment, format)
        yield from getattr(module, self.kind)(self.content, self)


class Printable(ABC):
    """A result that can be written in the output formats."""

    @abstractmethod
    def _report(self) -> Report: ...

    def render(self, format: str = "text", *, fragment: bool = False) -> str:
        """Return the text that the command line prints with this --format.

        With `fragment`, LaTeX is the equations alone, to paste into a paper.
        """
        return "".join(replace(self._report(), fragment=fragment).pieces(format))

    def __str__(self) -> str:
        return self.render().rstrip("\n")
