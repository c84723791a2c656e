"""The `pia` command, and how errors and warnings reach the user."""

import io
import os
import sys
import warnings
from collections.abc import Sequence

import click

from pia.cli import commands
from pia.cli.process import INTERRUPTED
from pia.errors import InputError, PiaError, PiaWarning, UnwrittenPlot

CLOSED_PIPE = 141


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(package_name="phase-integral", message="pia %(version)s")
def app() -> None:
    """The phase integral approximation (higher-order WKB) of u'' + R(x) u = 0.

    \b
    Examples:
      pia scalar "E - x^4" --nmax 3
      pia scalar "k - 2*cos(2*x)" --nmax 20 --at x=1/3,k=30
      pia coupled "[[E1 - x^2, x], [x, E2 - 4*x^2]]" --mmax 2
    """


for command in commands.every():
    app.add_command(command)


def run(arguments: Sequence[str] | None = None) -> int:
    """Run a command line, and return its exit status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    status = 0

    def show(message: Warning | str, *_: object, **__: object) -> None:
        nonlocal status
        failed = isinstance(message, UnwrittenPlot)
        status |= failed
        _say("error" if failed else "warning", message)

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", PiaWarning)
            warnings.showwarning = show
            with app.make_context(
                "pia", list(sys.argv[1:] if arguments is None else arguments)
            ) as context:
                app.invoke(context)
        sys.stdout.flush()
    except click.exceptions.Exit as stop:
        return stop.exit_code
    except click.exceptions.NoArgsIsHelpError as error:
        print(error.format_message())
    except click.UsageError as error:
        name = error.ctx.command_path if error.ctx else "pia"
        _say("error", f"{error.format_message()} See {name} --help.")
        return 2
    except PiaError as error:
        _say("error", error)
        return 2 if isinstance(error, InputError) else 1
    except (MemoryError, RecursionError):
        _say("error", "the problem is too large for this machine; lower the order, or simplify R")
        return 1
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:
        _discard_output()
        return CLOSED_PIPE
    except OSError as error:
        _say("error", f"cannot write the output: {error.strerror}")
        _discard_output()
        return 1
    return status


def _discard_output() -> None:
    """Else the exit would try to write it again."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _say(kind: str, message: object) -> None:
    print(f"{kind}: {' '.join(str(message).split())}", file=sys.stderr)
