"""--left and --right: levels and modes with a linear condition, against closed forms."""

import mpmath as mp
import numpy as np
import pytest
from scipy.integrate import simpson

import pia

BOX = {"from_": 0, "to": 1}


def assert_levels(rows, expected):
    """Each level lies within its error of the value expected, and that error is small."""
    assert len(rows) == len(expected)
    for row, E in zip(rows, expected, strict=True):
        assert abs(row.E - E) <= row.error + 4e-15 * abs(E)
        assert row.error < 1e-11 * max(1, abs(E))


def roots(condition, guesses):
    """The E near the guesses at which u = sin(√E x)/√E meets condition(E, u, u') = 0 at x = 1."""

    def at_end(E):
        k = mp.sqrt(E)
        return mp.re(condition(E, mp.sinc(k), mp.cos(k)))

    with mp.workdps(30):
        return [float(mp.findroot(at_end, (E, E * 1.001))) for E in guesses]


@pytest.mark.parametrize(
    ("R", "options", "expected"),
    [
        ("E", {**BOX, "right": "u' + u = 0"}, [4.115858365694522, 24.139342030445558]),
        (
            "E - 3*(x-31)/(4*(x+1)*(x+4)^2)",
            {"from_": 0, "left": "5*u + 8*u' = 0"},
            [-1.18521410479568],
        ),
        (
            "E",
            {**BOX, "right": "u' = E*u"},
            [0.740173884394967, 11.73486182994197, 41.43880784757047],
        ),
    ],
)
def test_published_problems(R, options, expected):
    assert_levels(pia.levels(R, n=range(len(expected)), **options), expected)


@pytest.mark.parametrize(
    "text",
    ["u' + u", "u'(1) + u(1) == 0", "du/dx = -u", "u'/u = -1", "2u′ + 2u = 0", "u'(x) + x*u(x)"],
)
def test_ways_to_write_a_condition(text):
    assert_levels(pia.levels("E", right=text, **BOX), [4.115858365694522])


@pytest.mark.parametrize("g", [1, 1000, 1e-6])
def test_an_end_that_attracts_binds_a_level_without_a_well(g):
    assert_levels(pia.levels("E", from_=0, left="u' + g*u = 0", set={"g": g}, n="all"), [-(g**2)])


def test_an_end_that_repels_binds_none():
    with pytest.raises(pia.InputError, match="no bound state"):
        pia.levels("E", from_=0, left="u' = u")


def test_an_end_that_is_almost_a_wall_still_holds_its_own_level():
    higher = roots(lambda E, u, du: du - 1e7 * u, [9.87, 39.5])
    assert_levels(pia.levels("E", right="u' = 1e7*u", n="0:2", **BOX), [-1e14, *higher])


@pytest.mark.parametrize("low", [0, -0.5])
def test_the_levels_of_two_attracting_ends_are_split_by_tunnelling(low):
    rows = pia.levels("E", from_=low, to=low + 1, left="u' = -20*u", right="u' = 20*u", n="0:1")
    kappas = [mp.findroot(lambda k, f=f: k * f(k / 2) - 20, 20) for f in (mp.tanh, mp.coth)]
    assert_levels(rows, [-float(k**2) for k in kappas])


@pytest.mark.parametrize(
    ("text", "condition", "guesses"),
    [
        ("u = -E*u'", lambda E, u, du: u + E * du, [-0.8, 3.1, 22.3, 61.7]),
        ("u' = u/(20 - E)", lambda E, u, du: (20 - E) * du - u, [2.4, 19.3, 22.9, 61.7]),
    ],
)
def test_no_level_is_lost_where_the_condition_passes_through_a_wall(text, condition, guesses):
    assert_levels(pia.levels("E", right=text, n="0:3", **BOX), roots(condition, guesses))


def test_levels_that_fall_with_the_unknown():
    expected = roots(lambda E, u, du: u + E * du, [-0.8, 3.1, 22.3])
    assert_levels(pia.levels("-E", right="u = E*u'", n="0:2", **BOX), [-E for E in expected])


def test_a_transparent_end_has_the_levels_of_the_step_that_it_stands_for():
    step = pia.levels("E - If(x > 1, 50, 0)", from_=0, n="all")
    assert_levels(pia.levels("E", right="u' = -sqrt(50 - E)*u", n="all", **BOX), step.column("E"))


def test_a_condition_that_opposes_R_is_warned_of_and_modes_finds_the_other_level():
    options = {"right": "u' = -E*u", **BOX}
    other, first = roots(lambda E, u, du: du + E * u, [-1.4, 7.8])
    with pytest.warns(pia.PiaWarning, match="may be more levels"):
        assert_levels(pia.levels("E", **options), [first])
    assert pytest.approx(other, abs=1e-11) == pia.modes("E", guess=-1.4, **options)[0].E


def test_the_condition_binds_u_itself_under_a_damping():
    """u = sin(k(x − 2))/x has u' = u at x = 1 where tan k = −k/2."""
    k = float(mp.findroot(lambda k: 2 * mp.sin(k) + k * mp.cos(k), 2.3))
    assert_levels(pia.levels("E", damping="2/x", from_=1, to=2, left="u' = u"), [k**2])


@pytest.mark.parametrize("R", ["[[E, 1], [1, E]]", "[[E, I], [-I, E]]"])
def test_a_matrix(R):
    def root(shift, guess):
        return roots(lambda E, u, du: du - (E - shift) * u, [guess])[0] - shift

    expected = [root(1, 1.46), 1, root(1, 11.9), root(-1, 11.6)]
    assert_levels(pia.levels(R, right="u' = E*u", n="0:3", **BOX), expected)


def test_a_matrix_that_is_constant_on_a_half_line():
    rows = pia.levels("[[E, 1], [1, E - 3]]", from_=1, left="u' = -2*u", n="all")
    assert_levels(rows, [-2.5 - 13**0.5 / 2, -2.5 + 13**0.5 / 2])


def test_a_well_too_slight_to_guide_the_search():
    """The value is from a Frobenius series in powers of x^(1/4)."""
    rows = pia.levels("E + x^(-1/4)", from_=0, to=2, left="u' = -10*u", right="u' = 3*u")
    assert_levels(rows, [-102.592675966511])


def test_the_level_of_an_end_is_none_of_a_well_by_itself():
    with pytest.warns(pia.PiaWarning, match="tunnelling"):
        rows = pia.levels("E - (x - 6)^2", from_=0, left="u' = -10*u", near=6, n="0:1")
    assert rows.column("E") == pytest.approx([1, 3], abs=1e-9)


def test_no_level_is_said_to_be_absent_under_a_condition_that_opposes_R():
    with pytest.raises(pia.ComputationError, match="not sure that there is none"):
        pia.levels("E", right="u' = (3 - E)*u", **BOX)


def test_a_mode_that_an_end_binds():
    row = pia.modes("w^2", from_=0, left="u' = -19*u", guess="19.3i")[0]
    assert abs(row.w - 19j) <= row.error < 1e-11


def test_thirty_digits_and_a_high_level():
    with mp.workdps(40):
        k = mp.findroot(lambda k: mp.cos(k) - k * mp.sin(k), 0.86)
        assert abs(pia.levels("E", right="u' = E*u", digits=30, **BOX)[0].E - k**2) < 1e-29
        high = mp.findroot(lambda k: mp.cos(k) / k - mp.sin(k), 10**6 * mp.pi)
    assert_levels(pia.levels("E", right="u' = E*u", n=10**6, **BOX), [float(high**2)])


def test_the_wave_function_meets_the_condition():
    row, x = pia.levels("E", right="u' = E*u", n=1, **BOX)[0], np.linspace(0, 1, 2001)
    u = row.wavefunction
    assert u.derivative(1) == pytest.approx(row.E * u(1), rel=1e-11)
    assert simpson(u(x) ** 2, x=x) == pytest.approx(1, abs=1e-10)


def test_a_scan_of_the_condition():
    rows = pia.levels("E", right="u' + g*u = 0", scan="g=-3:3:3", **BOX)
    guesses = {-3: -8.9, 0: 2.5, 3: 6}
    assert_levels(
        rows, [roots(lambda E, u, du, g=g: du + g * u, [E])[0] for g, E in guesses.items()]
    )


def test_a_mode_of_a_string_with_a_damper():
    """With u' = g·i·w·u at x = 1 the modes are nπ − i atanh(1/g)."""
    rows = pia.modes("w^2", right="u' = g*I*w*u", guess="3-0.5i", scan="g=2:4:3", **BOX)
    for g, row in zip((2, 3, 4), rows, strict=True):
        assert abs(row.w - (np.pi - 1j * np.arctanh(1 / g))) <= row.error < 1e-12


def test_an_even_mode_from_half_the_barrier():
    row = pia.modes("w^2 - 4/cosh(x)^2", from_=0, left="u' = 0", guess="2-0.5i", digits=25)[0]
    with mp.workdps(30):
        assert abs(mp.mpc(*row.w.as_real_imag()) - (mp.sqrt(3.75) - 0.5j)) < 1e-24


def test_a_mode_of_a_matrix():
    def at_end(w):
        k = mp.sqrt(w**2 + 1)
        return k * mp.cos(k) - 2j * w * mp.sin(k)

    row = pia.modes("[[w^2, 1], [1, w^2]]", right="u' = 2*I*w*u", guess="3-0.6i", **BOX)[0]
    assert abs(row.w - complex(mp.findroot(at_end, 3 - 0.6j))) <= row.error < 1e-12


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("u' = u^2", "not linear"),
        ("u*u' = 0", "not linear"),
        ("sin(u)", "not linear"),
        ("u = 1", "not linear"),
        ("u'' = 0", "no higher derivative"),
        ("u(0) = u(1)", "at its own end alone"),
        ("u' > u", "one equation"),
        ("u' = u = 0", "one equation"),
        ("u = u", "says nothing"),
        ("u' = I*u", "must be real"),
        ("u' = q*u", "q has no value"),
        ("u' = tan(E)*u", "too many values of E"),
        ("cos(E)*u' = u", "too many values of E"),
        (3, "must be text"),
    ],
)
def test_bad_conditions(text, cause):
    with pytest.raises(pia.InputError, match=cause):
        pia.levels("E", right=text, **BOX)


@pytest.mark.parametrize(
    ("command", "R", "options", "cause"),
    [
        (pia.levels, "E - x^2", {"right": "u' = u"}, "right end is infinite"),
        (pia.levels, "E - x^2", {"from_": "-inf", "left": "u = 0"}, "left end is infinite"),
        (pia.levels, "E + 2/x", {"from_": 0, "left": "u' = u"}, "left end is singular"),
        (pia.levels, "E", {**BOX, "left": "u'", "ends": "flat"}, "leave out --ends"),
        (pia.modes, "w^2 - 4/cosh(x)^2", {"left": "u'", "guess": 2}, "left end is infinite"),
        (pia.modes, "w^2 - 4/cosh(x)^2", {"from_": 0, "left": "u'"}, "give --guess"),
    ],
)
def test_ends_that_take_no_condition(command, R, options, cause):
    with pytest.raises(pia.InputError, match=cause):
        command(R, **options)


def test_u_may_be_said_to_vanish_at_a_singular_point():
    assert_levels(pia.levels("E + 2/x", from_=0, left="u = 0"), [-1])
