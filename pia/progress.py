"""A progress bar for long loops: off in the library, switched on by the command line."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

Item = TypeVar("Item")

shown = ContextVar("shown", default=False)


@contextmanager
def hidden() -> Iterator[None]:
    token = shown.set(False)
    try:
        yield
    finally:
        shown.reset(token)


def track(items: Iterable[Item], total: int, unit: str) -> Iterator[Item]:
    """Yield the items, under a bar if they take more than half a second."""
    if not shown.get():
        yield from items
        return
    from tqdm import tqdm

    with hidden():  # loops inside this one stay silent
        yield from tqdm(items, total=total, unit=unit, delay=0.5, leave=False)
