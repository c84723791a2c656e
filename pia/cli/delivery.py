"""Running a command's function, and writing what it returns."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from time import perf_counter
from typing import TYPE_CHECKING, Any, TypeVar

import click

from pia import progress
from pia.errors import InputError
from pia.output import EXTENSIONS, FORMATS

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


def writable(name: str) -> Path:
    path = Path(name)
    if os.path.isdir(path):
        raise InputError(f"{name!r} is a folder; name a file in it")
    if not os.path.isdir(path.parent):
        raise InputError(f"there is no folder {str(path.parent)!r}; create it, or write elsewhere")
    if not os.access(path if os.path.exists(path) else path.parent, os.W_OK):
        raise InputError(f"{name!r} may not be written; choose another file")
    return path


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A draft that takes the place of `path` only once it is complete."""
    if path.exists() and not path.is_file():  # a device or a pipe
        yield path
        return
    path = path.resolve()
    draft = path.with_name(f".pia-{os.getpid()}{path.suffix}")
    try:
        yield draft
        if path.exists():
            draft.chmod(path.stat().st_mode)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _implied(path: Path | None) -> str:
    suffix = path.suffix.lower() if path else ""
    return next((name for name, suffixes in EXTENSIONS.items() if suffix in suffixes), "text")
