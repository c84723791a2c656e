"""What the laws of all three kinds of backend share."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TypeVar

Input = TypeVar("Input")

Check = tuple[str, Callable[[], None]]
"""The name of a check, and a function that raises `Broken` if the backend fails it."""
LONGEST_TEXT = 300
"""An input or a result is cut to so many characters in a message."""


class Broken(Exception):
    """A backend has not done what the protocol asks."""


class TooSlow(BaseException):
    """A check has run out of time. No `except Exception` of a backend can swallow this."""


def require(condition: object, fault: str) -> None:
    if not condition:
        raise Broken(fault)


def short(item: object) -> str:
    text = " ".join(str(item).replace("**", "^").split())
    return text if len(text) <= LONGEST_TEXT else f"{text[:LONGEST_TEXT]}..."


@contextmanager
def blamed(method: str) -> Iterator[None]:
    """Turn any other exception into a failure of this method."""
    try:
        yield
    except Broken:
        raise
    except Exception as error:
        raise Broken(f"{method} raises {type(error).__name__} ({short(error)})") from error


def hold(
    method: str,
    law: Callable[[Input], None],
    inputs: Iterable[Input],
    shown: Callable[[Input], str],
    smaller: Callable[[Input], Iterable[Input]] = lambda _: (),
) -> None:
    """Try a law on inputs of rising size. Make the first that fails as small as it can be while it
    still fails, and name it."""

    def fault(given: Input) -> str | None:
        try:
            with blamed(method):
                law(given)
        except Broken as broken:
            return str(broken)
        return None

    for given in inputs:
        if fault(given):
            while (less := next(filter(fault, smaller(given)), None)) is not None:
                given = less
            raise Broken(f"{fault(given) or f'{method} fails now and then'}, for {shown(given)}")
