"""The command that lists the examples."""

import click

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
