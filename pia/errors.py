"""The errors and warnings of pia. Each message is one line: the cause, then what to try."""

import sys
import traceback
import warnings

NO_TABLE = "this command needs an analytic R, and a table is not; fit a formula to it"
"""This is the message of a command that cannot work with a tabulated R."""


class PiaError(Exception):
    """The base of every error that pia raises on purpose."""


class InputError(PiaError, ValueError):
    """The input is refused (exit status 2)."""


class ComputationError(PiaError):
    """The input is sound, but the computation cannot finish (exit status 1)."""


class PiaWarning(UserWarning):
    """The result stands, with a reservation that the user should read."""


class UnwrittenPlot(PiaWarning):
    """The result stands, but its plot could not be written (exit status 1)."""


def warn(message: str, category: type[PiaWarning] = PiaWarning) -> None:
    """Give a warning that points to the user's line that called pia, however deep inside pia it
    arose."""
    frames = [frame for frame, _ in traceback.walk_stack(sys._getframe())]
    packages = [frame.f_globals.get("__name__", "").partition(".")[0] for frame in frames]
    outermost = max(level for level, package in enumerate(packages, 1) if package == "pia")
    warnings.warn(message, category, stacklevel=outermost + 1)
