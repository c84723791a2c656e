"""What pia raises and warns. Each message is one line: the cause, then what to try."""

import warnings


class PiaError(Exception):
    """The base of every error that pia raises on purpose."""


class InputError(PiaError, ValueError):
    """The input is refused (exit status 2)."""


class ComputationError(PiaError):
    """The input is sound, but the computation cannot finish (exit status 1)."""


class PiaWarning(UserWarning):
    """The result stands, with a reservation that the user should read."""


def warn(message: str) -> None:
    warnings.warn(message, PiaWarning, stacklevel=2)
