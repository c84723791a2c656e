"""A progress bar for long loops: off in the library, switched on by the command line."""

from collections.abc import Iterable, Iterator
from contextvars import ContextVar
from typing import TypeVar

Item = TypeVar("Item")

shown = ContextVar("shown", default=False)


def track(items: Iterable[Item], total: int, unit: str) -> Iterator[Item]:
    """Yield the items, under a bar if they take more than half a second."""
    if not shown.get():
        yield from items
        return
    from tqdm import tqdm

    token = shown.set(False)  # loops inside this one stay silent
    try:
        yield from tqdm(items, total=total, unit=unit, delay=0.5, leave=False)
    finally:
        shown.reset(token)
