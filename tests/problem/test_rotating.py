"""--form rotating and coupled --general, beside the plain form of the same equations."""

import pickle
from random import Random

import pytest
import sympy as sp

import pia
from tests.oracles.printed import from_json, from_text
from tests.targets import Target

pytestmark = pytest.mark.filterwarnings("ignore::pia.PiaWarning")

FUNCTIONS = {"h0": "-9 - x", "h1": "x", "h2": "1 + x**2"}
SET = ", ".join(f"{name}(x)={body}" for name, body in FUNCTIONS.items())
TWISTED = "[[3 + x, cos(x) + I*sin(x)], [cos(x) - I*sin(x), 3 + x]]"
CASES = {
    "real": {"R": "[[k + x, x], [x, k - x]]", "branch": "minus", "aux": "1/(4*x^2)", "mmax": 3},
    "fulling": {"example": "A", "theory": "fulling", "mmax": 3},
    "other sign": {"example": "C.1", "theory": "wronskian"},
    "phase": {"R": TWISTED, "theory": "fulling"},
    "tortoise": {"example": "A", "tortoise": "1 - 1/x", "theory": "nonhermitian", "mmax": 3},
    "damping": {"example": "A", "damping": "2/x", "branch": "minus"},
}
PLACE = {"near": "x=2", "anchor": 2}


def random_point(name):
    random = Random(name)
    x, k = (sp.Rational(random.randint(2100, 2900), 1000) for _ in range(2))
    return {"x": x, "k": 3 * k} if name == "real" else {"x": x}


def assert_close(found, expected):
    for name, value in expected.items():
        assert complex(found[name]) == pytest.approx(complex(value), rel=1e-11, abs=1e-20), name


@pytest.mark.parametrize("name", CASES)
def test_as_printed_it_is_the_plain_form(name):
    options, point = CASES[name] | PLACE, random_point(name)
    result = pia.coupled(**options, form="rotating", check=True)
    plain = pia.coupled(**options, normalize=True, at=point)
    assert result.check.passed and set(result) == {*plain, "gap", "tau"}
    assert_close(from_text(result).values(point), plain)
    assert_close(result.at(point), plain)


def test_every_backend_prints_the_same_values():
    options, point = {"example": "C.3", "mmax": 3, "theory": "wronskian"} | PLACE, random_point("")
    plain = pia.coupled(**options, at=point)
    for backend in "flint", "symengine", "sympy":
        result = pia.coupled(**options, form="rotating", backend=backend)
        for read in from_text, from_json:
            assert_close(read(result).values(point), plain)


def test_example_e_has_three_terms_in_y2():
    result, point = pia.coupled(example="E", form="rotating", mmax=3), random_point("E")
    assert "\nY2 = eps0(x)/2 - tau(x)^2/(2*Q2(x)) + 2*tau(x)^2/gap(x)\n" in str(result)
    assert "\ngap(x) := 2*r\n" in str(result) and len(result.Y[2].args) == 3
    plain = pia.coupled(example="E", normalize=True, mmax=3, set=SET, at=point)
    assert_close(from_json(result, functions=FUNCTIONS).values(point), plain)
    assert_close(pickle.loads(pickle.dumps(result)).at(point, set=SET), plain)
    assert_close(result.on(x=float(point["x"]), set=SET), plain)


def test_example_e_has_under_2000_terms_in_y8():
    Y8 = str(pia.coupled(example="E", form="rotating", mmax=8)).partition("\nY8 = ")[2]
    terms = Y8.partition("\n")[0]
    assert 1000 < terms.count(" + ") + terms.count(" - ") + 1 < 2000


@pytest.mark.parametrize("backend", ["arb", "flint"])
def test_gap_and_tau_have_values(backend):
    """The matrix has the eigenvalues 3 + x ± 1, and its eigenvectors turn at the rate 1/2."""
    found = pia.coupled(
        TWISTED, form="rotating", branch="minus", at="x=3", backend=backend, **PLACE
    )
    assert found.gap == -2.0 and abs(complex(found.tau)) == pytest.approx(1 / 2, rel=1e-14)
    assert complex(found.cp[1]) == pytest.approx(complex(2j * found.Q * found.tau / found.gap))


def test_exported_code(tmp_path):
    result = pia.coupled(TWISTED, **PLACE, form="rotating")
    Target("python", tmp_path).agrees(result, random_point("exported"))


def test_a_phase_that_is_an_integral_within_the_integrals_of_a_theory(tmp_path):
    """Here theta is atan(x)/2, and tau is real although its formula holds exp(2i theta)."""
    options = {"R": "[[3, x + I], [x - I, 3]]", "theory": "fulling", "anchor": 0}
    result, point = pia.coupled(**options, form="rotating"), {"x": sp.Rational(1, 4)}
    plain = pia.coupled(**options, normalize=True, at=point)
    assert_close(from_text(result).values(point), plain)
    assert_close(result.at(point), plain)
    Target("python", tmp_path).agrees(result, point)


def test_mathematica_defines_the_functions():
    source = pia.coupled(example="A", form="rotating").render("mathematica")
    assert "\ngap[x_] = x - 1;\n" in source and "\nQ2 =" not in source
    assert "\ncp1 = 2*I*tau[x]*Q[x]/gap[x];\n" in source


def test_the_users_names_are_kept_apart():
    options = {"R": "[[9 + gap, tau], [tau, Q(tau)]]", "variable": "tau", "near": "tau=1, gap=1"}
    result = pia.coupled(**options, form="rotating")
    point = {"tau": sp.Rational(5, 4), "gap": 1}
    plain = pia.coupled(**options, normalize=True, set="Q(tau)=tau^2", at=point)
    assert "# tau_ is the variable tau" in str(result) and "\ntau(tau_) := " in str(result)
    text = from_text(result, "tau_", {"Q_": "tau_**2"})
    assert_close(text.values({"tau_": point["tau"], "gap_": 1}), plain)
    assert_close(from_json(result, "tau", {"Q": "tau**2"}).values(point), plain)


@pytest.mark.parametrize("theory", ["simplified", "fulling"])
def test_the_general_pair(theory, backend):
    general = pia.coupled(general=True, mmax=3, theory=theory, check=True, backend=backend)
    functions, point = {"Q2": "x", "gap": "x - 1", "tau": "1 + 0*x"}, random_point(theory)
    plain = pia.coupled(example="A", mmax=3, theory=theory, at=point)
    names = [n for n in general if n[0] == "Y" or theory == "simplified"]
    assert general.check.passed and len(general) == 9
    page = from_text(general, functions=functions)
    page.results = {name: page.results[name] for name in names}  # the others need an anchor
    assert_close(page.values(point), {name: plain[name] for name in names})
    values = general.at(point, set="Q2(x)=x, gap(x)=x - 1, tau(x)=1")
    assert_close(values, {name: plain[name] for name in names})


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["coupled", "--example", "D"], "not hermitian"),
        (["coupled", "--example", "D", "--theory", "nonhermitian"], "not hermitian"),
        (["coupled", "[[x, 1, 0], [1, 2, 0], [0, 0, 9]]", "--near", "x=1"], "3×3"),
        (["coupled", "[[x, 0], [0, x]]"], "no gap"),
        (["coupled", "--example", "A", "--aux", "[[0, 1], [1, 0]]"], "not a matrix"),
        (["coupled", TWISTED, "--no-phase"], "leave out --no-phase"),
        (["coupled", "--general", "--mmax", 40], "lower --mmax"),
        (["coupled", "--general", "--branch", "minus"], "leave out --branch"),
        (["scalar", "x"], "hermitian pair"),
        (["phase", "x"], "hermitian pair"),
        (["bvectors"], "hermitian pair"),
    ],
)
def test_refusals(cli, words, cause):
    ran = cli(*words, "--form", "rotating")
    assert ran.status and cause in ran.err
