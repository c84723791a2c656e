"""The command that gives the effective Hamiltonian of a first-order system."""

from typing import Any

import click

import pia
from pia.cli import options
from pia.cli.commands import formulas
from pia.cli.delivery import deliver


@click.command(cls=options.Command)
@click.argument("matrix", metavar="H")
@click.option(
    "--branch",
    metavar="B",
    help="The eigenvalue: plus (the default), minus, or K for the K-th by rising real part.",
)
@click.option("--block", metavar="K,L,...", help="Several eigenvalues together, which may cross.")
@click.option("--small", metavar="H1", help="A matrix that counts as first order.")
@formulas.mmax
@click.option("--unitary", is_flag=True, help="Make S†S = 1, so that K is hermitian.")
@options.variable
@options.definitions
@options.repeatable(
    "--near", metavar="POINT", help="The point that fixes signs, branches and pieces."
)
@formulas.values
@formulas.summation
@formulas.form("together (the default), apart (partial fractions) or raw.")
@formulas.running
@options.output("formulas", "values")
def adiabatic(matrix: str, **keywords: Any) -> None:
    """The effective Hamiltonian of a first-order system.

    For i λ ψ' = (H + λ H1) ψ, it gives the terms of ψ = S φ and i λ φ' = K φ, order by order in λ.

    \b
    Examples:
      pia adiabatic "[[x, 1], [1, -x]]" --unitary --mmax 6
      pia adiabatic "[[x, 1], [1, -x]]" --branch minus --mmax 20 --at x=2 --sum borel
      pia adiabatic "[[x, 0, 1], [0, -x, 1], [1, 1, 5]]" --block 1,2 --at x=0 --check
    """
    deliver(pia.adiabatic, "values" if keywords["at"] else "formulas", H=matrix, **keywords)
