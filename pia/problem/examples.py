"""These are the examples of A. A. Skorupski, arXiv:0710.5406, in the command line's syntax."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Example:
    """This is a built-in equation u'' + R u = 0, given as text."""

    description: str
    R: str
    near: str = ""
    """This is the reference point, which fixes signs and branches; it is empty if there is none."""
    Delta: str | None = None
    """This is the discriminant Δ = (G11 − G22)² + 4 G12 G21 of G = R − aux, if it is declared."""
    sqrt_Delta: str | None = None
    """This is the square root of Δ to use, if it is declared."""
    sign_Q2: int | None = None
    """This is the sign of Q² to assume where the reference point does not fix it."""

    @property
    def coupled(self) -> bool:
        return self.R.startswith("[")


def _rotating(description: str, upper: str = "", lower: str = "", *, sign: int = 1) -> Example:
    """Return a 2×2 example with the eigenvalues sign·x and sign·1, whose eigenvectors turn with x.

    `upper` and `lower` are factors, as text ending in "*", for the two off-diagonal entries.
    """
    diagonal = "{}" if sign > 0 else "-({})"
    first = diagonal.format("x*cos(x)^2 + sin(x)^2")
    last = diagonal.format("x*sin(x)^2 + cos(x)^2")
    coupling = "(x - 1)*cos(x)*sin(x)"
    R = f"[[{first}, {upper}{coupling}], [{lower}{coupling}, {last}]]"
    return Example(description, R, near="x=2")


EXAMPLES = {
    "parabolic": Example("The parabolic model: two turning points", "coef*(x^2 - x1^2)"),
    "budden": Example("Budden's model: a turning point and a pole", "coef*x/(x - p)"),
    "A": _rotating("Real symmetric, with the eigenvalues x and 1"),
    "B": _rotating("Real symmetric, with the eigenvalues -x and -1", sign=-1),
    "C.1": _rotating("Hermitian: A with an imaginary coupling", "I*", "-I*"),
    "C.2": _rotating("Hermitian: B with an imaginary coupling", "I*", "-I*", sign=-1),
    "C.3": _rotating(
        "Hermitian: B with the phase pi/4 in the coupling",
        "(1 + I)/sqrt(2)*",
        "(1 - I)/sqrt(2)*",
        sign=-1,
    ),
    "C.4": _rotating(
        "Hermitian: B with the phase fi in the coupling",
        "(cos(fi) + I*sin(fi))*",
        "(cos(fi) - I*sin(fi))*",
        sign=-1,
    ),
    "D": _rotating("Non-hermitian, with the eigenvalues x and 1", "2*I*", "-I/2*"),
    "E": Example(
        "Real symmetric, with three unspecified functions",
        "[[h0(x) - h1(x), h2(x)], [h2(x), h0(x) + h1(x)]]",
        Delta="4*(h1(x)^2 + h2(x)^2)",
        sqrt_Delta="2*sqrt(h1(x)^2 + h2(x)^2)",
        sign_Q2=-1,
    ),
    "X": Example(
        "Two harmonic oscillators with a linear coupling",
        "[[E1 - x^2, x], [x, E2 - 4*x^2]]",
        near="x=3, E1=1, E2=2",
    ),
}

DEFAULTS = {"scalar": "parabolic", "coupled": "A"}
"""These examples are used when no equation is given, as in the paper's programs."""
