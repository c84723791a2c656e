"""Running a command's function, and writing what it returns."""

from __future__ import annotations

import sys
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from time import perf_counter
from typing import TYPE_CHECKING, Any, TypeVar

import click

from pia import progress
from pia.errors import InputError
from pia.output import EXTENSIONS, FORMATS
from pia.output.files import replacing, writable

if TYPE_CHECKING:
    from pia.output.report import Printable

Made = TypeVar("Made", bound="Printable")


def deliver(
    function: Callable[..., Made],
    kind: str,
    /,
    *,
    format: str | None,
    output: str | None,
    time: bool,
    quiet: bool,
    **keywords: Any,
) -> Made:
    """Call `function` and print its result. What can be refused at once is refused first."""
    path = None if output in (None, "-") else writable(str(output))
    format = format or _implied(path)
    if format not in FORMATS[kind]:
        raise InputError(f"{format} cannot hold {kind}; choose --format {', '.join(FORMATS[kind])}")
    progress.shown.set(not quiet and sys.stderr.isatty())
    result = function(**keywords)
    started = perf_counter()
    report = replace(result._report(), started=started)
    if path is None:
        sys.stdout.writelines(report.pieces(format))
    else:
        with replacing(path) as draft, draft.open("w", encoding="utf-8") as stream:
            stream.writelines(report.pieces(format))
    if time:
        print(
            f"compute {report.seconds:.3f} s, output {perf_counter() - started:.3f} s",
            file=sys.stderr,
        )
    if report.check is not None and not report.check.passed:
        raise click.exceptions.Exit(1)
    if report.check is not None and format not in ("text", "json"):
        print(report.check, file=sys.stderr)
    return result


def _implied(path: Path | None) -> str:
    suffix = path.suffix.lower() if path else ""
    return next((name for name, suffixes in EXTENSIONS.items() if suffix in suffixes), "text")
