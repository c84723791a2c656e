"""The commands that give formulas: scalar, bvectors and coupled."""

from typing import Any

import click

import pia
from pia.cli import options
from pia.cli.delivery import deliver


def form(choices: str) -> options.Decorator:
    """Return the option --form, whose help lists these choices."""
    return click.option("--form", default="together", metavar="F", help=choices)


running = options.together(
    click.option(
        "--simplify",
        is_flag=True,
        help="Let SymPy integrate what is left, and simplify, within a time limit.",
    ),
    click.option(
        "--backend", default="auto", metavar="NAME", help="See pia backends.  [default: auto]"
    ),
    click.option("--threads", type=int, help="At most so many.  [default: the cores, up to 4]"),
)
engine = options.together(
    form("together (the default), apart (partial fractions), powers (of Q²) or raw."), running
)
summation = click.option(
    "--sum", metavar="HOW", help="Add the sum of the series, with its error: best, pade or borel."
)
expansion = options.together(
    click.option("--expand", metavar="POINT", help="Each formula as a series about POINT, or inf."),
    click.option("--terms", type=int, metavar="K", help="With --expand: the number of terms."),
)
values = options.together(
    options.repeatable("--at", metavar="POINT", help="Give values at this point: x=3,k=1/25."),
    click.option("--digits", default=15, help="Digits of the values, all proven.  [default: 15]"),
    click.option("--plot", metavar="FILE", help="With --at: draw the terms, or else the wave."),
    click.option("--check", is_flag=True, help="Put the result into the differential equation."),
)
evaluation = options.together(
    click.option("--anchor", metavar="X", help="Every integral vanishes at x = X."), values
)
mmax = click.option("--mmax", default=2, help="The highest order m.  [default: 2]")
wave = click.option("--wave", is_flag=True, help="Add the wave: q, its phase, u and du.")
zeta = click.option("--zeta", is_flag=True, help="In the variable ζ = ∫Q dx.")


@click.command(cls=options.Command)
@options.source("R")
@options.damping
@options.tortoise
@click.option("--nmax", default=2, help="Go up to Y_(2 nmax).  [default: 2]")
@click.option("--general", is_flag=True, help="The formulas for any R, in terms of eps0 and Q2.")
@zeta
@wave
@click.option("--uniform", metavar="X", help="The wave through the simple turning point X.")
@click.option(
    "--series",
    metavar="S",
    help="inverse: the terms W of Q/q. amplitude: the terms A of the wave's own series.",
)
@expansion
@options.repeatable("--near", metavar="POINT", help="Take the piece of R at this point: x=1.")
@evaluation
@summation
@engine
@options.output("formulas", "values")
def scalar(**keywords: Any) -> None:
    """The corrections Y2, Y4, ... for one equation.

    \b
    Examples:
      pia scalar "coef*(x^2 - x1^2)" --nmax 3
      pia scalar "1 - (k^2 - 1/4)/x^2" --aux "1/(4*x^2)" --at x=9,k=3 --digits 30
      pia scalar "E - x^2" --uniform "sqrt(E)" --at x=3,E=9
      pia scalar --general --zeta --nmax 4 --format latex
    """
    _deliver(pia.scalar, **keywords)


@click.command(cls=options.Command)
@mmax
@zeta
@click.option("--y1-zero", is_flag=True, help="Put Y1 = 0.")
@options.variable
@engine
@options.output("formulas")
def bvectors(**keywords: Any) -> None:
    """The vectors b1, b2, ... of the coupled recurrence.

    \b
    Examples:
      pia bvectors --mmax 3
      pia bvectors --mmax 4 --zeta --y1-zero
    """
    deliver(pia.bvectors, "formulas", **keywords)


@click.command(cls=options.Command)
@options.source("MATRIX")
@options.damping
@options.tortoise
@mmax
@click.option("--general", is_flag=True, help="The formulas for any real symmetric pair.")
@wave
@click.option(
    "--branch",
    default="plus",
    metavar="B",
    help="The eigenvalue: plus (the default), minus, or K for the K-th by rising real part.",
)
@click.option(
    "--factor", default="auto", metavar="G", help="g(x) in the eigenvector.  [default: auto]"
)
@click.option("--normalize", is_flag=True, help="A unit eigenvector, turned so that (s0, s0') = 0.")
@click.option("--no-phase", is_flag=True, help="Do not turn the unit eigenvector.")
@click.option(
    "--theory",
    metavar="T",
    help="simplified, fulling, wronskian or nonhermitian.  [default: the first, if R is hermitian]",
)
@options.repeatable(
    "--near", metavar="POINT", help="The point that fixes signs, branches and pieces."
)
@evaluation
@summation
@form("together (the default), apart, powers (of Q²), raw or, for a hermitian pair, rotating.")
@running
@options.output("formulas", "values")
def coupled(**keywords: Any) -> None:
    """The corrections Y_m and s_m for a set of equations.

    \b
    Examples:
      pia coupled --example A --mmax 4
      pia coupled --example B --theory wronskian --anchor 2
      pia coupled "[[E1 - x^2, x], [x, E2 - 4*x^2]]" --branch minus --at x=3,E1=1,E2=2
      pia coupled "[[x+9, 1, 0], [1, 2*x+4, x], [0, x, 1]]" --branch 3 --near x=1 --check
    """
    _deliver(pia.coupled, **keywords)


def _deliver(function: Any, **keywords: Any) -> None:
    deliver(function, "values" if keywords["at"] else "formulas", **keywords)
