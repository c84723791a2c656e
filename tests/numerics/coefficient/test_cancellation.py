"""Terms of R that cancel toward a singular point, or toward infinity, cost no digits.

The values are from solvers that share no code with pia.
"""

import pytest

import pia

pytestmark = pytest.mark.filterwarnings("error")
DAMPED = "F(x)=(1 - exp(-x)*(1 + x + x^2/2 + x^3/6))/x^4"
LEVELS = [-4.167278981888, -0.999641815528, -0.066950131200]
TENSOR = "((1 + 3/x + 3/x^2)*exp(-x) - (12/x + 3/x^2)*exp(-4*x))/x"
TANG_TOENNIES = (
    "E - 2000*exp(-2*x) + 20000*(1 - exp(-2*x)*(1 + 2*x + (2*x)^2/2 + (2*x)^3/6 + (2*x)^4/24"
    " + (2*x)^5/120 + (2*x)^6/720))/x^6"
)


def defined(R):
    return {"set": DAMPED} if "F(" in R else {}


@pytest.mark.parametrize(
    ("R", "options", "right"),
    [
        ("E + 300*F(x)", {"from_": 0, "n": "all"}, LEVELS),
        ("E + 300*F(x)", {"from_": 0, "between": "-5:-0.01"}, LEVELS),
        ("E + 300*F(x)", {"from_": "1e-12", "n": "0:2"}, LEVELS),
        ("E + 300*F(1/3 - x)", {"to": "1/3"}, LEVELS[:1]),
        (TANG_TOENNIES, {"from_": 0, "n": "all"}, [-3.891777168771, -0.792636684322]),
        (f"E + {TENSOR}", {}, [-84.629604612090]),
        ("[[E + 3*exp(-x)/x, F(x)], [F(x), E - 6/x^2]]", {"n": "all"}, [-0.371048961047]),
        ("E - 1/F(x)", {"from_": 0}, [43.783749667727]),
        ("E + 300*F(sqrt(x))*exp(-x)", {"from_": 0}, [-0.818397471866]),
        ("E - 20*x*log(1 + 1/x)", {"from_": 0}, [15.164185266006]),
    ],
)
def test_levels(R, options, right):
    found = pia.levels(R, **options, **defined(R)).column("E")
    assert list(found) == pytest.approx(right, abs=1e-11)


def test_reids_deuteron():
    D = "E - VC(r) + 2*VT(r) + 3*VL(r) - 6*41.47/r^2"
    R = f"[[E - VC(r), -sqrt(8)*VT(r)], [-sqrt(8)*VT(r), {D}]]"
    forces = (
        "Y(n,r)=exp(-n*0.7*r)/(0.7*r),"
        "VC(r)=-10.463*Y(1,r) + 105.468*Y(2,r) - 3187.8*Y(4,r) + 9924.3*Y(6,r),"
        "VT(r)=-10.463*((1 + 3/(0.7*r) + 3/(0.7*r)^2)*Y(1,r) - (12/(0.7*r) + 3/(0.7*r)^2)*Y(4,r))"
        " + 351.77*Y(4,r) - 1673.5*Y(6,r),"
        "VL(r)=708.91*Y(4,r) - 2713.1*Y(6,r)"
    )
    (row,) = pia.levels(f"{R}/41.47", variable="r", set=forces, n="all")
    assert abs(row.E + 2.22460208) < 5e-9


def test_a_narrow_well_beside_the_cancelling_terms_is_found():
    (row,) = pia.levels("E + 300*F(x) + 1e7*exp(-1e10*(x - 0.01)^2)", set=DAMPED, from_=0)
    assert abs(row.E + 4092.482247745) < 1e-8


@pytest.mark.parametrize("R", ["E + 300*F(x)/x^2", "E + log(1 + x^2)/x^4"])
def test_a_true_fall_to_the_centre_is_still_refused(R):
    with pytest.raises(pia.PiaError, match="falls in"):
        pia.levels(R, from_=0, **defined(R))


def test_cancellation_far_out_leaves_the_threshold_where_it_is():
    cancelling, plain = "x*(sqrt(x^2 + 1) - x)", "x/(sqrt(x^2 + 1) + x)"
    one, other = (pia.levels(f"E - 20*{V}", from_=0, n=1)[0] for V in (cancelling, plain))
    assert abs(one.E - other.E) <= one.error + other.error < 1e-12


def test_the_regular_solution():
    solution = pia.solve(f"1 + {TENSOR}", start="regular", from_=0, to=2)
    assert abs(solution(2) - 0.10837601) < 1e-8


def test_transmission():
    (row,) = pia.transmission("1 - 30*F(x^2)", set=DAMPED)
    assert abs(row.T - 0.45195386595) < 1e-10


def test_a_bound_state_as_a_mode():
    (row,) = pia.modes("w^2 + 300*F(x)", set=DAMPED, from_=0, guess=2.04j)
    assert abs(row.w**2 - LEVELS[0]) < 1e-11


def test_a_peak_at_which_the_formula_has_no_value_is_not_denied():
    with pytest.raises(pia.PiaError, match="no value at x = 0"):
        pia.modes("w^2 - 9*x^2/sinh(x)^2")
