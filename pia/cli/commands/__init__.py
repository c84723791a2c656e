"""The commands. Every click command in a module of this package is one of `pia`."""

from collections.abc import Iterator
from importlib import import_module
from pkgutil import iter_modules

import click


def every() -> Iterator[click.Command]:
    for module in iter_modules(__path__, f"{__name__}."):
        members = vars(import_module(module.name)).values()
        yield from (member for member in members if isinstance(member, click.Command))
