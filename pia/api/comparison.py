"""A table with the results of `--compare`: a key of its JSON, and comment lines below its text."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from pia.output.report import Report, Rows


@dataclass(frozen=True)
class Compared(Report):
    orders: Rows = ()
    caption: str = "the series, by order"

    def pieces(self, format: str) -> Iterator[str]:
        facts = {**self.facts, "compare": list(self.orders)} if format == "json" else self.facts
        yield from Report.pieces(replace(self, facts=facts) if self.orders else self, format)
        if self.orders and format == "text":
            below = Report(self.orders, self.backend, self.seconds, estimated=self.estimated)
            _, *lines = below.pieces(format)
            yield from (f"# {line}" for line in [f"{self.caption}:\n", *lines])
