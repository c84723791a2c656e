"""The examples of A. A. Skorupski, arXiv:0710.5406, in the command line's syntax."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Example:
    description: str
    R: str
    near: str = ""
    """The reference point."""
    Delta: str | None = None
    sqrt_Delta: str | None = None
    sign_Q2: int | None = None

    @property
    def coupled(self) -> bool:
        return self.R.startswith("[")


def _rotating(description: str, upper: str = "", lower: str = "", *, sign: int = 1) -> Example:
    """The eigenvalues are sign·x and sign·1, and the eigenvectors turn with x."""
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
"""What the paper's programs take when they are given nothing."""
