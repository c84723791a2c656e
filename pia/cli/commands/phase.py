"""The command for phases and periods."""

from typing import Any

import click

from pia.cli import options
from pia.cli.commands.formulas import engine, expansion, summation, zeta
from pia.cli.delivery import deliver


@click.command(cls=options.Command)
@options.source("R")
@options.damping
@options.tortoise
@click.option("--nmax", type=int, help="Go up to w_(2 nmax).  [default: 2]")
@click.option("--mmax", type=int, help="For a matrix: go up to w_mmax.  [default: 2]")
@click.option("--period", is_flag=True, help="Drop what vanishes on a closed contour.")
@click.option(
    "--around", metavar="A,B", help="Give the periods round the turning points nearest A and B."
)
@click.option("--general", is_flag=True, help="The shortest integrands Z2, Z4, ... for any R.")
@zeta
@expansion
@click.option("--branch", metavar="B", help="For a matrix: plus (the default), minus, or a number.")
@click.option(
    "--factor", default="auto", metavar="G", help="For a matrix: g(x) in the eigenvector."
)
@click.option("--normalize", is_flag=True, help="For a matrix: a unit eigenvector, (s0, s0') = 0.")
@click.option("--no-phase", is_flag=True, help="For a matrix: do not turn the unit eigenvector.")
@click.option("--theory", metavar="T", help="For a matrix: the theory, as for coupled.")
@options.repeatable(
    "--near", metavar="POINT", help="Take the piece, signs and real forms of this point."
)
@click.option("--anchor", metavar="X", help="Every phase vanishes at x = X.")
@options.repeatable("--at", metavar="POINT", help="Give values at this point: x=3,k=1/25.")
@click.option("--digits", default=15, help="Digits of the values, all proven.  [default: 15]")
@summation
@click.option("--plot", metavar="FILE", help="With values: draw the terms against their order.")
@click.option("--check", is_flag=True, help="Differentiate the result, and test that.")
@engine
@options.output("formulas", "values")
def phase(**keywords: Any) -> None:
    """The phases w0, w2, ..., where w_m = ∫Q Y_m dx, and the periods.

    \b
    Examples:
      pia phase "1 - (nu^2 - 1/4)/x^2" --aux "1/(4*x^2)"
      pia phase "E - x^2 - g*x^4" --period --nmax 4
      pia phase "5 - x^2 - x^4" --around -1.3,1.3 --digits 30
      pia phase "2 + cos(x)" --anchor 0 --at x=10
      pia phase "1 - (nu^2 - 1/4)/x^2" --aux "1/(4*x^2)" --expand inf --terms 3
      pia phase --example A --mmax 4
      pia phase --general --zeta --nmax 4
    """
    from pia.api.phase import phase

    if keywords["nmax"] is None:
        del keywords["nmax"]
    has_values = keywords["at"] or keywords["around"] is not None
    deliver(phase, "values" if has_values else "formulas", **keywords)
