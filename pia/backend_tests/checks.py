"""Running the checks of a backend, from its simplest methods to whole problems."""

import signal
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from pia.algebra.fractions import FractionAlgebra
from pia.algebra.protocol import Pointwise
from pia.algebra.series import SeriesAlgebra
from pia.backend_tests import algebra, polynomials, problems, series
from pia.backend_tests.laws import Broken, Check, TooSlow, blamed
from pia.errors import PiaWarning
from pia.progress import track

PATIENCE = 120
"""A check fails if it takes more seconds than this. The bundled backends need a few at most,
but a wrong answer to one call can keep an algorithm from ever ending."""


def verdicts(backend: Any) -> Iterator[tuple[str, str | None]]:
    """Yield each check, with the reason why it failed or else None. A stage is left out if one
    that it rests on has failed."""
    stages = list(_stages(backend))
    checks = [(name, check, check is stage[-1][1]) for stage in stages for name, check in stage]
    has_failed = False
    for number, (name, check, ends_stage) in enumerate(track(checks, len(checks), "check"), 1):
        reason = None
        try:
            with _limited(), warnings.catch_warnings(), blamed(name):
                warnings.simplefilter("ignore", PiaWarning)
                check()
        except Broken as broken:
            reason = str(broken)
        except TooSlow:
            reason, ends_stage = f"{name} does not end within {PATIENCE} s", True
        yield name, reason
        has_failed |= reason is not None
        if has_failed and ends_stage and number < len(checks):
            yield "the rest", f"{len(checks) - number} checks are not run until those above pass"
            return


def _stages(backend: Any) -> Iterator[list[Check]]:
    if issubclass(backend, FractionAlgebra):
        yield list(polynomials.checks(backend.polynomials))
    if issubclass(backend, SeriesAlgebra):
        yield list(series.checks(backend))
    if not isinstance(backend, Pointwise):
        yield list(algebra.checks(backend))
        yield list(problems.of_capabilities(backend))
    yield list(problems.with_stored_values(backend))


@contextmanager
def _limited() -> Iterator[None]:
    """Raise `TooSlow` when the patience is spent. Only the main thread on Unix has a timer."""
    if not hasattr(signal, "setitimer") or threading.current_thread() != threading.main_thread():
        yield
        return

    def stop(*_: object) -> None:
        raise TooSlow

    before = signal.signal(signal.SIGVTALRM, stop)
    signal.setitimer(signal.ITIMER_VIRTUAL, PATIENCE)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, before)
