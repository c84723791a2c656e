"""Running a command's function, and writing what it returns."""

from __future__ import annotations

import sys
from collections.abc import Callable, Mapping
from contextlib import redirect_stdout
from dataclasses import replace
from time import perf_counter
from typing import TYPE_CHECKING, Any, TypeVar

import click

from pia import progress
from pia.errors import InputError
from pia.output import EXTENSIONS, FORMATS, check_fragment
from pia.output.files import is_same, replacing, writable

if TYPE_CHECKING:
    from pia.output.report import Printable

Made = TypeVar("Made", bound="Printable")

_STANDARD_OUTPUT = ("-", "/dev/stdout", "/dev/fd/1", "/proc/self/fd/1")
_PICTURES = (".pdf", ".png", ".svg", ".eps", ".ps", ".jpg", ".jpeg", ".gif", ".tif", ".tiff")
_BINARY = (
    *(".xls", ".xlsx", ".ods", ".doc", ".docx", ".odt", ".gz", ".bz2", ".xz", ".zip"),
    *(".npy", ".npz", ".pkl", ".mat", ".h5", ".hdf5", ".parquet", ".mx"),
)


def deliver(
    function: Callable[..., Made],
    kind: str,
    /,
    *,
    format: str | None,
    output: str | None,
    time: bool,
    quiet: bool,
    fragment: bool = False,
    **keywords: Any,
) -> Made:
    """Call `function` and print its result. What can be refused at once is refused first."""
    path = None if output is None or output in _STANDARD_OUTPUT else writable(output)
    _refuse_overwriting(click.get_current_context().params)
    suffix = path.suffix.lower() if path else ""
    if suffix in _PICTURES or (suffix in _BINARY and format is None):
        other = "for a picture use --plot" if suffix in _PICTURES else "see --format"
        raise InputError(f"-o writes text, not a {suffix} file; end the name in .txt, or {other}")
    format = format or next((name for name in EXTENSIONS if suffix in EXTENSIONS[name]), "text")
    if format not in FORMATS[kind]:
        raise InputError(f"{format} cannot hold {kind}; choose --format {', '.join(FORMATS[kind])}")
    check_fragment(fragment, format)
    progress.shown.set(not quiet and sys.stderr.isatty())
    with redirect_stdout(sys.stderr):  # a backend may print
        result = function(**keywords)
    started = perf_counter()
    report = replace(result._report(), started=started, fragment=fragment)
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


def _refuse_overwriting(flags: Mapping[str, Any]) -> None:
    """No file that is written may be one that is read, or the other one that is written."""
    from pia.parsing.files import table_parts

    file = flags.get("file")
    taken = [("--file", "/dev/stdin" if file == "-" else file)]
    taken += [("--table", table_parts(use).path) for use in flags.get("table") or ()]
    for flag, name in (("-o", flags.get("output")), ("--plot", flags.get("plot"))):
        if name is None or name in _STANDARD_OUTPUT:
            continue
        for other, path in taken:
            if path is not None and is_same(name, path):
                raise InputError(
                    f"{flag} would overwrite {name!r}, the file of {other}; rename one"
                )
        taken.append((flag, name))
