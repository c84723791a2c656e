"""A progress bar for long loops. It shows in a notebook, and where the command line switches it
on."""

import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from importlib import import_module
from importlib.util import find_spec
from typing import TypeVar

Item = TypeVar("Item")

shown: ContextVar[bool | None] = ContextVar("shown", default=None)
"""This says whether progress bars are shown. With None, they are shown only in a notebook."""


@contextmanager
def hidden() -> Iterator[None]:
    """Show no progress bar within the block."""
    token = shown.set(False)
    try:
        yield
    finally:
        shown.reset(token)


def _in_notebook() -> bool:
    """Return whether this is a Jupyter kernel itself, and not one of its worker threads or
    processes."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if not hasattr(shell, "kernel"):
        return False
    from pia.cores import is_worker

    return not is_worker()


def track(items: Iterable[Item], total: int, unit: str) -> Iterator[Item]:
    """Yield the items. If bars are shown, one appears once the loop has taken half a second."""
    notebook = shown.get() is None and _in_notebook()
    if not (notebook or shown.get()):
        yield from items
        return
    tqdm = import_module("tqdm.auto" if notebook and find_spec("ipywidgets") else "tqdm").tqdm

    with hidden():  # loops inside this one stay silent
        yield from tqdm(items, total=total, unit=unit, delay=0.5, leave=False)
