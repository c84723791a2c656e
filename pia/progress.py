"""A progress bar for long loops: on in a notebook, and where the command line switches it on."""

import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from importlib import import_module
from importlib.util import find_spec
from typing import TypeVar

Item = TypeVar("Item")

shown: ContextVar[bool | None] = ContextVar("shown", default=None)
"""None leaves it to whether this is a notebook."""


@contextmanager
def hidden() -> Iterator[None]:
    token = shown.set(False)
    try:
        yield
    finally:
        shown.reset(token)


def _in_notebook() -> bool:
    """Whether this is a Jupyter kernel itself, and not a thread or process that works for one."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if not hasattr(shell, "kernel"):
        return False
    from pia.cores import is_worker

    return not is_worker()


def track(items: Iterable[Item], total: int, unit: str) -> Iterator[Item]:
    """Yield the items, under a bar if they take more than half a second."""
    notebook = shown.get() is None and _in_notebook()
    if not (notebook or shown.get()):
        yield from items
        return
    tqdm = import_module("tqdm.auto" if notebook and find_spec("ipywidgets") else "tqdm").tqdm

    with hidden():  # loops inside this one stay silent
        yield from tqdm(items, total=total, unit=unit, delay=0.5, leave=False)
