"""--sum, as the user meets it. The long study of its errors is tests/study/sums.py."""

import csv
import pickle
from random import Random

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy.integrate import quad

import pia
from tests.study import sums as study
from tests.study.compilers import execute, tool
from tests.study.sums import mp

pytestmark = pytest.mark.filterwarnings("error::pia.PiaWarning")
METHODS = ["best", "pade", "borel"]
TURNED_AIRY = "[[x + 6*9/25, -6*12/25], [-6*12/25, x + 6*16/25]]"
"""This is diag(x, x + 6), turned by a constant angle."""


def error(result, true):
    """The true error of the printed sum, which sum_error must cover."""
    found = abs(study.printed(result)["sum"] - true)
    assert found <= result.sum_error
    return found


@pytest.fixture(scope="module")
def stokes():
    with pytest.warns(pia.PiaWarning, match="is singular on the positive axis.* by 0.040"):
        return pia.scalar("x^2/4 + 1", at="x=0", nmax=80, sum="borel")


def test_airy():
    result, true = pia.scalar("x", at="x=1", nmax=80, sum="borel"), study.airy_q(mp.mpf(1))
    assert abs(true - mp.mpf("1.069442634686967249")) < 1e-18
    assert error(result, true) <= result.sum_error < 2e-12
    assert complex(result.singularity) == pytest.approx(4j / 3, abs=1e-12)
    assert "ambiguity" not in result


def test_bessel():
    result = pia.scalar("1 - 15/(4x^2)", aux="1/(4x^2)", at="x=3", nmax=80, sum="borel")
    assert error(result, mp.mpf("0.809908633969382018")) <= result.sum_error < 1e-10


def test_on_a_stokes_line(stokes):
    lateral = mp.sqrt(2) * mp.expj(mp.pi / 4) * mp.gamma(0.75 - 0.5j) / mp.gamma(0.25 - 0.5j)
    assert abs(lateral - mp.mpc("0.93359531881", "0.0403443118")) < 1e-10
    assert error(stokes, lateral.real) <= stokes.sum_error < 1e-12
    assert float(stokes.ambiguity) == pytest.approx(float(lateral.imag), abs=1e-12)
    assert float(stokes.singularity) == pytest.approx(np.pi, abs=1e-11)


def test_the_quartic_oscillator():
    result = pia.extremum("E - x^2 - x^4", order=80, at="nu=1/2", sum="borel", digits=25)
    assert error(result, mp.mpf("1.39235164153029185566")) <= result.sum_error < 4e-18
    assert float(result.singularity) == pytest.approx(-2 / 3, abs=1e-12)


@pytest.mark.parametrize("index", sorted({*map(study.FAMILIES.index, study.FAMILIES)}))
def test_cases_of_the_study(index):
    _, case, keywords = study.draw(3, index)
    assert study.ratio(case, {**keywords, study.ORDER[case.command]: 9}) >= 1


@pytest.mark.parametrize("seed", range(6))
def test_the_nearest_singularity_is_twice_the_action_to_a_turning_point(seed):
    random = Random(seed)
    R = np.polynomial.Polynomial([random.randint(-9, 9) for _ in range(2 + seed % 2)] + [3])
    x = complex(random.randint(-15, 15), random.randint(-15, 15)) / 10

    def action(turning):
        """2i∫Q dx along the straight line, on which no root's factor of Q changes its sign."""
        others = np.array([z for z in R.roots() if z != turning])

        def integrand(u):
            step = (1 - u * u) * (turning - x)
            return 2 * u * u * np.prod(np.sqrt(1 + step / (x - others)))

        return 2j * np.sqrt(R(x)) * (turning - x) * quad(integrand, 0, 1, complex_func=True)[0]

    nearest = min(map(action, R.roots()), key=abs)
    written = " + ".join(f"({c:g})*x^{k}" for k, c in enumerate(R.coef))
    case = study.scalar(written, x, None)
    keywords = {**case.options, "nmax": 30, "sum": "borel", "digits": 7}
    found = complex(study.computed(case, keywords)["singularity"])
    assert min(abs(found - nearest), abs(found + nearest)) < 1e-5 * abs(nearest)
    assert found.real >= 0


@pytest.mark.parametrize("method", METHODS)
def test_a_series_that_ends(method):
    result = pia.extremum("E - 9*(1 - exp(-x))^2", order=12, at="nu=1/2", sum=method)
    assert result.sum == 2.75 and result.sum_error < 1e-14 and "singularity" not in result
    assert "the terms vanish from order 3 to 20" in str(result)


def test_a_few_zeros_do_not_show_that_a_series_ends():
    """E2 and E3 vanish. The level is from diagonalisation."""
    result = pia.extremum("E - x^2 - x^8/1000", at="nu=1/2", sum="borel")
    assert error(result, mp.mpf("1.0058575")) <= result.sum_error < 0.02
    assert "taken to end" not in str(result)


def test_without_further_terms_the_error_is_in_doubt():
    with pytest.warns(pia.PiaWarning, match="beyond order 2 cannot be computed"):
        pia.extremum(general=True, order=2, at="nu=1/2, V0=0, V2=2, V3=0, V4=1", sum="best")


@pytest.mark.parametrize("method", METHODS)
def test_a_series_that_converges(method):
    result = pia.scalar("2/x^2", at="x=2", nmax=20, sum=method)
    assert error(result, mp.sqrt(7) / 4) <= result.sum_error < 1e-14
    assert "singularity" not in result


def test_few_terms_of_a_divergent_series_are_not_taken_to_converge():
    """They still fall, and their Padé sums agree, but two singularities flank the axis."""
    result = pia.scalar("x^2/4 + 3.69", at="x=0.431", nmax=8, sum="pade")
    assert error(result, study.weber_q(mp.mpf("3.69"), mp.mpf("0.431"))) < 1e-3


def test_a_term_that_is_small_by_accident_does_not_hide_the_next():
    """Y2 vanishes at x² = 8/3."""
    result = pia.scalar("x^2/4 + 1", at="x=1.633", nmax=2, sum="borel")
    assert error(result, study.weber_q(mp.mpf(1), mp.mpf("1.633"))) <= result.sum_error < 0.1


@pytest.mark.parametrize("nmax", [1, 6])
def test_near_a_point_of_symmetry(nmax):
    """Only Y8 is not tiny. The true value is from Riccati's equation, integrated from ±2.5."""
    result = pia.scalar("-4 - x^8", at="x=0.001", nmax=nmax, sum="borel")
    assert error(result, 2.0157724j) <= result.sum_error < 1


def test_a_vague_singularity_is_left_out():
    """It lies at 11.57 + 7.52i, and these few terms would print 10."""
    result = pia.scalar("-5 - cos(x)", at="x=0.5", nmax=12, sum="borel", digits=5)
    assert "singularity" not in result


def test_a_rotating_field_is_summed_up_to_resonance_only():
    """K is w/2 + √((1 − w/2)² + 1/4). At w = 3 Padé's sum tends to the other root."""
    H = "[[1, exp(-I*w*x)/2], [exp(I*w*x)/2, -1]]"
    result = pia.adiabatic(H, at="x=0, w=-3", mmax=14, sum="borel", digits=9)
    assert error(result, mp.sqrt(6.5) - 1.5) <= result.sum_error < 1e-7
    with pytest.raises(pia.PiaError, match=r"converges only for \|λ\| < 0.75"):
        pia.adiabatic(H, at="x=0, w=3", mmax=14, sum="pade", digits=4)


def test_terms_that_vanish_in_a_pattern():
    """Only odd orders follow E0. The level is that of `pia levels`."""
    result = pia.extremum("E - 1 - x^2 - x^6", order=64, at="nu=1/2", sum="borel", digits=6)
    assert error(result, mp.mpf("2.435624619003")) <= result.sum_error < 2e-3


def test_best_stops_at_the_smallest_term():
    result = pia.scalar("x", at="x=4", nmax=20, sum="best")
    smallest = min(abs(2 * Y) for Y in result.Y.values())
    assert smallest / 10 < error(result, study.airy_q(mp.mpf(4))) <= result.sum_error < 2 * smallest


@pytest.mark.parametrize("method", ["best", "pade"])
def test_no_method_is_confident_on_a_stokes_line(method):
    with pytest.warns(pia.PiaWarning, match="sum_error includes"):
        result = pia.scalar("x^2/4 + 1", at="x=0", nmax=24, sum=method, digits=6)
    assert result.sum_error > 0.0403


def test_at_a_turning_point_no_digit_is_claimed():
    with pytest.warns(pia.PiaWarning, match="no digit"):
        result = pia.scalar("x", at="x=1/10^6", nmax=20, sum="borel", digits=4)
    assert error(result, study.airy_q(mp.mpf("1e-6"))) > 0.5


def test_a_set_is_summed_with_its_own_Q():
    result = pia.coupled(TURNED_AIRY, branch="minus", at="x=3", mmax=16, sum="borel", digits=8)
    assert error(result, study.airy_q(mp.mpf(3))) <= result.sum_error < 1e-5
    closed = pia.coupled("[[-4, 0], [0, 1]]", branch="minus", at="x=0", mmax=8, sum="best")
    assert complex(closed.sum) == complex(closed.Q) == -2j


def test_periods_are_summed():
    result = pia.phase("4 - x^2", around="-2, 2", nmax=4, digits=8, sum="borel")
    assert error(result, 4 * mp.pi) <= result.sum_error < 1e-6


def test_the_terms_are_as_without_a_sum():
    keywords = {"at": "x=2", "mmax": 4, "digits": 6, "backend": "flint"}
    plain = pia.adiabatic("[[x, 1], [1, -x]]", **keywords)
    result = pia.adiabatic("[[x, 1], [1, -x]]", sum="pade", **keywords)
    assert list(result.items())[:-2] == list(plain.items())
    assert list(result)[-2:] == ["sum", "sum_error"]


def test_rounding_counts_as_error():
    result = pia.scalar("x", at="x=9", nmax=10, sum="borel", digits=4)
    assert "sum = 3.001\n" in str(result) and error(result, study.airy_q(mp.mpf(9))) > 1e-4


def test_every_format(stokes):
    names = ["sum", "sum_error", "singularity", "ambiguity"]
    rows = list(csv.reader(stokes.render("csv").splitlines()))[-4:]
    assert [row[0] for row in rows] == names == list(study.printed(stokes))[-4:]
    assert [float(row[1]) for row in rows] == pytest.approx(
        [float(stokes[n]) for n in names], 1e-15
    )
    assert f"\nsum = {rows[0][1]};\nsumError = " in stokes.render("mathematica")
    assert "ambiguity" in stokes._repr_latex_()
    assert str(pickle.loads(pickle.dumps(stokes))) == str(stokes)


def test_the_latex_compiles(stokes, tmp_path):
    (tmp_path / "pia.tex").write_text(stokes.render("latex"))
    execute(tmp_path, tool("pdflatex"), "-halt-on-error", "-interaction=nonstopmode", "pia")
    assert (tmp_path / "pia.pdf").exists()


def test_the_picture_of_the_borel_plane(stokes):
    axes = pickle.loads(pickle.dumps(stokes)).plot(Figure().subplots())
    lines = {line.get_label().split()[0]: line for line in axes.lines}
    assert sorted(lines["singularities"].get_xdata()) == pytest.approx([-np.pi, np.pi])
    assert abs(lines["poles"].get_xdata()).min() == pytest.approx(np.pi, rel=0.01)
    assert "lateral" in lines["paths"].get_label()
    assert "t^k / k!" in axes.get_legend().get_title().get_text()


@pytest.mark.parametrize(("flags", "drawn"), [(["--sum", "borel"], "Padé"), ([], "size of the")])
def test_extremum_draws(cli, tmp_path, flags, drawn):
    path = tmp_path / "plot.svg"
    ran = cli("extremum", "E - x^2 - x^4", "--order", 12, "--at", "nu=1/2", "--plot", path, *flags)
    assert (ran.status, ran.err) == (0, "") and drawn in path.read_text()


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("scalar x --sum borel", "add --at"),
        ("extremum E-x^2 --sum borel", "add --at"),
        ("extremum E-x^2 --plot a.png", "add --at"),
        ("scalar x --at x=1 --sum euler", "best, pade"),
        ("scalar x --at x=1 --nmax 0 --sum best", "raise the order"),
        ("adiabatic [[x,1],[1,-x]] --block 1,2 --at x=1 --sum pade", "matrices"),
        ("coupled [[x,0,0],[0,x,0],[0,0,1]] --at x=3 --sum borel", "multiple eigenvalue"),
    ],
)
def test_refusals(cli, line, cause):
    ran = cli(*line.split())
    assert ran.status == 2 and cause in ran.err
