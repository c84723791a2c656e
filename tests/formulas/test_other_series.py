"""`scalar --series inverse` and `--series amplitude`."""

import pickle
from math import factorial, prod

import mpmath
import numpy as np
import pytest
import sympy as sp

import pia
from pia.formulas import inverse
from pia.formulas.phases import amplitude
from tests.oracles.printed import points, read_back, value

x, z = sp.symbols("x z")
BESSEL = {"R": "1 - (nu^2 - 1/4)/x^2", "aux": "1/(4x^2)"}


def test_the_inverse_series_of_airys_equation_is_the_modulus_of_the_dlmf():
    result = pia.scalar("x", nmax=12, series="inverse", check=True)
    for k in range(1, 13):
        number = sp.Rational((-1) ** k * prod(range(1, 6 * k, 2)), factorial(k) * 96**k)
        assert result[f"W{2 * k}"] == number / x ** (3 * k)
    assert result.check.passed and "Y2" not in result


def test_the_amplitudes_of_the_modified_bessel_equation_are_debyes_polynomials(cli):
    R = "-(1+z^2)/z^2 + 1/(4z^2)"
    ran = cli("scalar", R, "--variable", "z", "--aux", "1/(4z^2)", "--series", "amplitude")
    printed, p = read_back(ran.out), sp.Symbol("p", positive=True)
    U = [sp.S.One]
    for _ in range(4):  # DLMF 10.41.9
        rest = sp.integrate(sp.expand((1 - 5 * p**2) * U[-1]), p) / 8
        U.append(sp.expand(p**2 * (1 - p**2) * U[-1].diff(p) / 2 + rest))
    assert U[1] == (3 * p - 5 * p**3) / 24
    for m in range(1, 5):
        assert sp.expand(printed[f"A{m}"].subs(z**2, 1 / p**2 - 1)) == (-1) ** m * U[m]


def test_with_a_constant_base_the_amplitudes_are_hankels():
    result = pia.scalar(BESSEL["R"], aux="-(nu^2 - 1/4)/x^2", series="amplitude")
    mu = 4 * sp.Symbol("nu") ** 2
    for m in range(1, 5):  # DLMF 10.17.1 and 10.17.5
        a = prod(mu - (2 * k - 1) ** 2 for k in range(1, m + 1)) / (factorial(m) * 8**m)
        assert sp.expand(result[f"A{m}"] - sp.I**m * a / x**m) == 0


def test_both_series_as_printed_agree_with_the_plain_one(backend):
    problem = {"R": "k*x/(x - 3)"}
    W, A = (
        read_back(pia.scalar(**problem, series=series, backend=backend))
        for series in ("inverse", "amplitude")
    )
    for point in points(23, count=1, x=(0.5, 2), k=(0.5, 2)):
        Y2, Y4 = map(complex, pia.scalar(**problem, at=point).Y.values())
        w2, w4 = (complex(w) for w in list(pia.phase(**problem, at=point).w.values())[1:])
        right = {
            "W2": -Y2,
            "W4": Y2**2 - Y4,
            "A1": 1j * w2,
            "A2": -(Y2 + w2**2) / 2,
            "A3": 1j * (w4 - w2 * Y2 / 2 - w2**3 / 6),
            "A4": 3 * Y2**2 / 8 - Y4 / 2 + Y2 * w2**2 / 4 - w2 * w4 + w2**4 / 24,
        }
        found = {name: complex(value({**W, **A}[name], point)) for name in right}
        assert found == pytest.approx(right, rel=1e-10)


@pytest.mark.parametrize("series", ["inverse", "amplitude"])
def test_values_by_balls_formulas_and_arrays_agree(series):
    problem = {"R": "2 + x^4", "damping": "x", "anchor": 0, "nmax": 1, "series": series}
    formulas = pickle.loads(pickle.dumps(pia.scalar(**problem)))
    by_balls = pia.scalar(**problem, at="x=1/2", backend="arb", check=True)
    later, arrays = formulas.at(x="1/2"), formulas.on(x=[0.5])
    assert by_balls.check.passed and list(by_balls) == list(formulas) == list(later)
    for name, number in by_balls.items():
        found = [complex(later[name]), arrays[name][0]]
        assert found == pytest.approx([complex(number)] * 2, rel=1e-10)


def test_from_the_turning_point_the_amplitudes_give_hankels_function():
    given = {**BESSEL, "anchor": "nu", "at": "x=40,nu=10", "digits": 12}
    A, w0 = pia.scalar(**given, nmax=4, series="amplitude"), pia.phase(**given, nmax=0).w[0]
    wave = np.sqrt(2 / (40 * np.pi * float(A.Q))) * np.exp(1j * (float(w0) - np.pi / 4))
    total = 1 + sum(complex(A[f"A{m}"]) for m in range(1, 9))
    assert wave * total == pytest.approx(complex(mpmath.hankel1(10, 40)), rel=1e-10)


@pytest.mark.parametrize(
    ("series", "target"), [("inverse", "c"), ("amplitude", "python")], indirect=["target"]
)
def test_exported_code(series, target):
    target.agrees(pia.scalar(**BESSEL, nmax=1, series=series), {"x": 3, "nu": 1.5})


@pytest.mark.parametrize("series", ["inverse", "amplitude"])
def test_with_a_tortoise_coordinate(series):
    # The tortoise coordinate is log x.
    in_r = pia.scalar("x^2 - 1", tortoise="x", nmax=1, series=series, at="x=2", check=True)
    in_x = pia.scalar("exp(2x) - 1", nmax=1, series=series, at="x=log(2)")
    assert in_r.check.passed and dict(in_r) == dict(in_x)


def test_the_general_formulas():
    zeta = sp.Symbol("zeta")
    eps0 = sp.Function("eps0")(zeta)
    W = pia.scalar(general=True, zeta=True, series="inverse", check=True)
    assert sp.expand(W["W4"] - (eps0.diff(zeta, 2) + 3 * eps0**2) / 8) == 0
    A = pia.scalar(general=True, zeta=True, nmax=1, series="amplitude", check=True)
    assert sp.expand(A["A2"] + eps0 / 4 + sp.Integral(eps0, zeta) ** 2 / 8) == 0
    in_x = pia.scalar(general=True, series="amplitude", check=True)
    assert W.check.passed and A.check.passed and in_x.check.passed


@pytest.mark.parametrize(
    ("series", "module", "step"),
    [("inverse", inverse, "reciprocal"), ("amplitude", amplitude, "amplitudes")],
)
def test_the_check_finds_a_wrong_term(monkeypatch, series, module, step):
    right = getattr(module, step)

    def wrong(A, *given):
        *terms, last = right(A, *given)
        return [*terms, A.add(last, last)]

    monkeypatch.setattr(module, step, wrong)
    with pytest.warns(pia.PiaWarning, match="FAILED"):
        assert not pia.scalar("x", series=series, check=True).check.passed


def test_a_root_that_is_not_principal_at_the_point_is_reported():
    with pytest.warns(pia.PiaWarning, match="another sign"):
        kept = pia.scalar(**BESSEL, nmax=1, series="amplitude").at(x=-3, nu=1)
    anew = pia.scalar(**BESSEL, nmax=1, series="amplitude", at="x=-3,nu=1")
    assert anew.Q > 0 and (kept.Q, kept["A1"], kept["A2"]) == (-anew.Q, -anew["A1"], anew["A2"])


def test_the_plot_shows_the_terms_of_the_series():
    from matplotlib.figure import Figure

    axes = pia.scalar("x", series="inverse", at="x=1").plot(Figure().subplots())
    (line,) = axes.lines
    assert list(10 ** line.get_ydata()) == pytest.approx([1, 5 / 32, 1155 / 2048])


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"R": "x", "series": "reciprocal"}, "choose inverse, amplitude"),
        ({"R": "2 + x^4", "series": "amplitude", "at": "x=1"}, "add --anchor"),
        ({"R": "x", "series": "amplitude", "at": "x=1", "backend": "arb"}, "add --anchor"),
        ({"R": "x", "series": "inverse", "at": "x=1", "sum": "best"}, "--series replaces"),
        ({"R": "x", "series": "inverse", "at": "x=0"}, "turning point"),
    ],
)
def test_refusals(keywords, cause):
    with pytest.raises(pia.InputError, match=cause):
        pia.scalar(**keywords)
