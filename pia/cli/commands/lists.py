"""The commands that list what there is: examples and backends."""

import click

from pia.errors import InputError
from pia.problem.examples import EXAMPLES


@click.command()
def examples() -> None:
    """List the built-in examples.

    \b
    Examples:
      pia examples
      pia scalar --example budden
    """
    for name, example in EXAMPLES.items():
        print(f"{name:<10} {example.description}\n{'':<10} R = {example.R}")


@click.command()
def backends() -> None:
    """List the installed backends.

    \b
    Examples:
      pia backends
      pia scalar --backend sympy
    """
    from pia.algebra import registry

    for name in registry.installed():
        try:
            summary = (registry.load(name).__doc__ or "").strip().partition("\n")[0]
        except InputError as error:
            summary = str(error)
        print(f"{name:<10} {summary}")
