"""`adiabatic` gives the effective Hamiltonian of a first-order system, as formulas or values.

For i λ ψ' = (H + λ H1) ψ and some eigenvalues of H, it finds the series in λ of ψ = S φ and
i λ φ' = K φ. The keywords are named as the flags of the command.
"""

from collections.abc import Iterable
from os import PathLike
from typing import Any

from pia import limits
from pia.algebra.registry import Backend
from pia.api import formulas, options, sums
from pia.api.result import Result
from pia.arguments import one_of, whole
from pia.errors import InputError
from pia.formulas import engine
from pia.problem import eigenvalue
from pia.problem.adiabatic import Adiabatic
from pia.problem.source import load

FORMS = ("together", "apart", "raw")
"""These are the forms that need no Q²."""


def adiabatic(
    H: Any,
    *,
    mmax: int = 2,
    branch: str | int | None = None,
    block: str | int | Iterable[int] | None = None,
    small: Any = None,
    unitary: bool = False,
    near: Any = None,
    variable: Any = None,
    set: Any = None,
    at: Any = None,
    digits: int = 15,
    sum: str | None = None,
    plot: str | PathLike[str] | None = None,
    form: str = "together",
    simplify: bool | float = False,
    check: bool = False,
    backend: Backend = "auto",
    threads: int | None = None,
) -> Result:
    """Return the terms K_m and S_m of ψ = S φ and i λ φ' = K φ, for i λ ψ' = (H + λ H1) ψ.

    H          The square matrix, as text, a list of rows or a SymPy matrix.
    mmax       The highest order m.
    branch     The eigenvalue: "plus" (the default), "minus", or K for the K-th by rising real
               part. A multiple eigenvalue brings all its eigenvectors.
    block      In place of `branch`: the numbers of several eigenvalues, as "1,2" or a list.
    small      The matrix H1, which counts as first order.
    unitary    For hermitian H and H1: make S†S = 1, so that K is hermitian.
    near       The point, as "x=2, k=1", at which the eigenvalues are numbered, and that fixes signs
               and the piece of an H with corners or jumps.
    variable   The independent variable, if it is not x.
    set        Definitions of parameters and functions, as "g=1/10" or "h(x)=exp(-x)".
    at         A point, as "x=3, k=1/25" or a mapping, to get numbers and not formulas.
    digits     The number of significant digits in those numbers; all are proven.
    sum        With `at`, for one branch: best, pade or borel, to add the `sum` of the K_m and its
               `sum_error`.
    plot       With `at`: a file in which to draw the sizes of the terms against their order, or
               the Borel plane of a Borel sum.
    form       How formulas are written: together, apart (partial fractions) or raw.
    simplify   Let SymPy try to simplify: True, or a limit in seconds.
    check      Put the result into the differential equation; see `result.check`.
    backend    A name from `pia backends`, or a class.
    threads    The most threads to use; by default a long run takes up to four cores.

    >>> import pia
    >>> pia.adiabatic("[[x, 1], [1, -x]]", unitary=True).K[2]
    1/(8*(x**2 + 1)**(5/2))
    """
    order = whole("mmax", mmax, 0, limits.MAX_MMAX)
    settings = options.settings(backend, one_of("form", form, FORMS), check, threads, simplify)
    figure = formulas.figure_file(plot, at)
    if H is None:
        raise InputError("no matrix is given; give H, such as [[x, 1], [1, -x]]")
    if branch is not None and block is not None:
        raise InputError("--branch and --block both choose the eigenvalues; give one of them")
    equation = load(H, kind="hamiltonian", variable=variable, set=set, extra={"small": small})
    size = equation.R.rows
    one = eigenvalue.position(
        formulas.read_branch("plus" if branch is None else branch, size), size
    )
    point = options.point(equation, at, "--at")
    request = Adiabatic(
        equation=equation,
        order=order,
        near={**(point or {}), **options.near(equation, near, point or {})},
        positions=(one,) if block is None else _positions(block, size),
        complete=block is None,
        unitary=unitary,
    )
    result = sums.summed(
        sum, lambda *run: Result(engine.run(*run)), request, settings, point, options.digits(digits)
    )
    return formulas.drawn(result, figure, point)


def _positions(block: object, size: int) -> tuple[int, ...]:
    """Return the numbers of the eigenvalues that --block lists, in rising order."""
    given = block.replace(",", " ").split() if isinstance(block, str) else block
    words = [str(k) for k in (given if isinstance(given, Iterable) else [given])]
    positions = tuple(k for k in range(1, size + 1) if str(k) in words)
    if not positions or len(positions) != len(words):
        raise InputError(f"--block needs different numbers from 1 to {size}, as in --block 1,2")
    return positions
