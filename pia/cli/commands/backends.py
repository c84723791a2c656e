"""The commands that list, check and time the backends."""

from typing import Any

import click

import pia
from pia.cli import options
from pia.cli.delivery import deliver
from pia.errors import InputError


@click.command()
@click.option("--check", metavar="NAME", help="Hold this backend to the protocol.")
@options.output("table")
def backends(check: str | None, **keywords: Any) -> None:
    """List the installed backends, or check one.

    \b
    Examples:
      pia backends
      pia backends --check arb
    """
    from pia.algebra import registry

    if check is not None:
        table = deliver(pia.check_backend, "table", backend=check, **keywords)
        raise click.exceptions.Exit(not all(row.passed for row in table))
    if keywords["format"] or keywords["output"]:
        raise InputError("--format and -o are for the table of --check")
    for name in registry.installed():
        try:
            summary = (registry.load(name).__doc__ or "").strip().partition("\n")[0]
        except InputError as error:
            summary = str(error)
        print(f"{name:<10} {summary}")


@click.command(cls=options.Command)
@options.source("R")
@click.option("--general", is_flag=True, help="The formulas for any equation.")
@click.option("--zeta", is_flag=True, help="With --general: in the variable ζ = ∫Q dx.")
@click.option(
    "--orders", default="2,4,8", metavar="N,N,...", help="Each nmax, or mmax.  [default: 2,4,8]"
)
@options.repeatable("--backend", metavar="NAME", help="[default: all that give formulas]")
@click.option("--cap", default=60.0, metavar="SECONDS", help="Stop a backend there.  [default: 60]")
@click.option("--plot", metavar="FILE", help="Draw the time against the order.")
@options.damping
@options.tortoise
@options.repeatable("--near", metavar="POINT", help="The point that fixes signs and branches.")
@click.option("--branch", metavar="B", help="For a matrix: plus, minus or a number.")
@click.option("--normalize", is_flag=True, help="For a matrix: take a unit eigenvector.")
@click.option("--theory", metavar="NAME", help="For a matrix: as for pia coupled.")
@click.option("--adiabatic", is_flag=True, help="Take the matrix for the H of pia adiabatic.")
@click.option("--block", metavar="K,L,...", help="With --adiabatic: several eigenvalues.")
@click.option("--small", metavar="H1", help="With --adiabatic: a matrix of first order.")
@click.option("--unitary", is_flag=True, help="With --adiabatic: a unitary frame.")
@options.repeatable("--at", metavar="POINT", help="Time the values at this point.")
@click.option("--digits", default=15, help="Digits of those values.  [default: 15]")
@click.option("--form", default="together", metavar="FORM", help="As for pia scalar.")
@click.option("--threads", default=1, help="At most so many for each run.  [default: 1]")
@options.output("table")
def bench(**keywords: Any) -> None:
    """Time the backends on an equation or a matrix.

    Each order runs in a fresh process, and is compared with ball arithmetic.

    \b
    Examples:
      pia bench "E - x^2 - x^4" --orders 5,10
      pia bench --example A --orders 4,8 --backend flint --format csv
    """
    table = deliver(pia.bench, "table", **keywords)
    raise click.exceptions.Exit(any(row.agrees is False for row in table))
