"""`pia phase` for a matrix, and its options for values."""

import pickle

import pytest
import sympy as sp

import pia
from pia.algebra.tortoise import TortoiseAlgebra
from tests.oracles.printed import points, read_back, value

x = sp.Symbol("x")
PROBLEMS = {
    "A": {"example": "A", "theory": "fulling"},
    "matrices": {
        "R": "[[1, 1], [0, -x]]",
        "damping": "[[0, 0], [0, 1]]",
        "branch": "minus",
        "factor": "x",
        "near": "x=2",
    },
}


@pytest.mark.parametrize(
    ("name", "backend"),
    [("A", "flint"), *(("matrices", b) for b in ("flint", "symengine", "sympy"))],
)
def test_the_printed_phases_are_integrals_of_the_corrections(name, backend):
    result = pia.phase(**PROBLEMS[name], anchor=2, backend=backend, check=True)
    w = read_back(result)
    assert result.check.passed and list(w) == [f"w{m}" for m in range(len(w))]
    for point in points(23, count=1, x=(2, 3)):
        plain = pia.coupled(**PROBLEMS[name], anchor=point["x"], at=point)
        for m, phase in enumerate(w.values()):
            assert complex(value(phase.diff(x), point)) == pytest.approx(
                complex(plain.Q * plain.Y[m])
            )
            assert abs(value(phase, {"x": 2})) < 1e-12


def test_a_diagonal_matrix_has_the_phases_of_one_equation():
    given = {"aux": "1/(4x^2)", "tortoise": "x", "anchor": 2, "at": "x=3", "nmax": 1}
    pair, one = pia.phase("[[9 + x, 0], [0, 1]]", **given), pia.phase("9 + x", **given)
    assert dict(pair.w) == {**one.w, 1: 0}


@pytest.mark.parametrize("target", ["fortran"], indirect=True)
def test_values_by_balls_formulas_arrays_and_code_agree(target):
    problem = {"R": "[[x + 3, 1], [1, -x]]", "anchor": 1, "near": "x=1", "mmax": 1}
    formulas = pickle.loads(pickle.dumps(pia.phase(**problem)))
    by_balls = pia.phase(**problem, at="x=3/2", check=True)
    right = pytest.approx({name: complex(w) for name, w in by_balls.items()}, rel=1e-10)
    assert by_balls.check.passed and target.values(formulas, [1.5]) == right
    assert {name: complex(w) for name, w in formulas.at(x="3/2").items()} == right
    assert {name: w[0] for name, w in formulas.on(x=[1.5]).items()} == right


def test_without_an_anchor_the_values_are_those_of_the_printed_formulas():
    printed, values = read_back(pia.phase(example="A")), pia.phase(example="A", at="x=3")
    assert complex(values.w[2]) == pytest.approx(complex(value(printed["w2"], {"x": 3})), rel=1e-13)


def test_three_equations_by_quadrature():
    R = "[[x + 9, 1, 0], [1, 4, 0], [0, 0, 1]]"
    three = pia.phase(R, branch=3, mmax=0, anchor=1, at="x=2", digits=10)
    assert (
        three.w[0]
        == pia.phase("(x + 13 + sqrt((x + 5)^2 + 4))/2", nmax=0, anchor=1, at="x=2", digits=10).w[0]
    )


def test_a_file_may_hold_a_matrix_or_leave_the_equation_to_the_default(tmp_path):
    (file := tmp_path / "problem.dat").write_text("R11 = x; R12 = 0; R21 = 0; R22 = -x;")
    assert pia.phase(file=file, near="x=1").w[2] == pia.phase("x").w[2]
    file.write_text("coef = 1; x1 = 0;")
    with pytest.warns(pia.PiaWarning, match="default"):
        assert pia.phase(file=file).w[2] == pia.phase("x^2").w[2]


def test_the_check_finds_a_wrong_integral(monkeypatch):
    monkeypatch.setattr(TortoiseAlgebra, "integrate", lambda self, a: self._in_r.integrate(a))
    with pytest.warns(pia.PiaWarning, match="FAILED"):
        assert not pia.phase(example="A", tortoise="x", check=True).check.passed


def test_sum_and_plot_get_the_values_of_periods(cli, tmp_path):
    picture = tmp_path / "terms.svg"
    ran = cli("phase", "5 - x^2", "--around", "-2,2", "--sum", "best", "--plot", picture)
    assert ran.status == 0 and "w4 = 0\nsum = 15.7079632679490\n" in ran.out
    assert "<svg" in picture.read_text()


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("x --branch minus --mmax 3", "leave out --mmax, --branch"),
        ("--general --normalize", "leave out --normalize"),
        ("--example A --period", "periods are for one equation"),
        ("--example A --nmax 2 --mmax 2", "leave out one"),
        ("[[x,0],[0,x]] --near x=1", "degenerate"),
        ("--example X --mmax 0 --at x=3,E1=1,E2=2", "add --anchor"),
        ("--example A --anchor 2 --near x=2 --at x=1/2", "crossing near 1"),
        ("x --plot terms.png", "add --at"),
    ],
)
def test_refusals(cli, line, cause):
    ran = cli("phase", *line.split())
    assert ran.status and cause in ran.err
