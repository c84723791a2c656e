"""Modes in anti-de Sitter space, behind jumps, at flat zeros and in large sets."""

import cmath

import numpy as np
import pytest
import sympy as sp

import pia
from tests.oracles import anti_de_sitter


def holds(row, right, most=1e-11):
    return abs(row.w - right) <= row.error + 3e-16 * abs(right) and row.error < most


def btz(ell, mass_squared):
    """Its modes for f = r² − h² are l − ih(2n + 1 + √(1 + m²))."""
    return f"(w^2 - f(r)*({ell**2}/r^2 + f'(r)/(2r) - f(r)/(4r^2) + ({mass_squared})))"


def modes(R, f, **keywords):
    return pia.modes(R, variable="r", tortoise="f(r)", set=f"f(r)={f}", **keywords)


@pytest.mark.parametrize("wall", [None, 10**6])
def test_schwarzschild_in_anti_de_sitter_space(wall):
    (row,) = modes("w^2 - f(r)*f'(r)/r", "r^2 + 1 - 2/r", guess="2.8-2.7I", to=wall)
    assert holds(row, 2.798223242809604 - 2.671205825804324j)


def test_a_large_black_hole_in_five_dimensions_against_horowitz_and_hubeny():
    F, R = anti_de_sitter.equation(5, sp.Integer(20), 2)
    (row,) = pia.modes(R, variable="r", tortoise=F, guess=62 - 55j)
    assert holds(row, anti_de_sitter.mode(5, sp.Integer(20), 2, 62.5 - 55j), 1e-10)


@pytest.mark.parametrize(
    ("ell", "mass_squared", "guess", "right"),
    [
        pytest.param(2, -1, 2.1 - 1.1j, 2 - 1j, id="the least mass"),
        pytest.param(1, 1, 1 - 4.3j, 1 - (3 + 2**0.5) * 1j, id="irrational powers"),
        pytest.param(0, 0, -2.1j, -2j, id="on a pole of the series at the horizon"),
    ],
)
def test_the_btz_black_hole(ell, mass_squared, guess, right):
    assert holds(modes(btz(ell, mass_squared), "r^2 - 1", guess=guess)[0], right)


def test_a_scan_in_anti_de_sitter_space():
    for row in modes(btz(3, 0), "r^2 - h^2", guess=3 - 2j, scan={"h": [1, 1.1]}):
        assert holds(row, 3 - 2j * row.h)


def test_coupled_fields_whose_powers_differ_by_an_integer():
    """The matrix has the constant eigenvectors (1, 0) and (1, 1)."""
    light, heavy = btz(1, 0), btz(2, 3)
    R = f"[[{light}, {heavy} - {light}], [0, {heavy}]]"
    assert holds(modes(R, "r^2 - 1", guess=2.1 - 2.9j)[0], 2 - 3j)


def test_empty_anti_de_sitter_space_of_a_large_radius():
    """With l = 5 and Δ = 7/4, w = (Δ + l + 2n)/1000. The potential has no stationary point."""
    R = "w^2 - f(r)*(30/r^2 + f'(r)/r - 35/16/1000^2)"
    assert holds(modes(R, "1 + (r/1000)^2", guess=0.0406 - 0.0002j)[0], 0.04075, 1e-14)


def test_a_whispering_gallery():
    (row,) = pia.modes("w^2*If(x<1,4,1) - 110/x^2", from_=0, guess=6.8)
    assert abs(row.w - (6.82626407198034 - 0.00253563240092j)) < row.error + 1e-14 < 1e-12


def test_a_scan_stays_in_the_gallery_as_it_narrows():
    """The value is a root of the matching condition of Bessel's functions."""
    last = pia.modes("w^2*If(x<1,4,1) - l*(l+1)/x^2", from_=0, guess=6.8, scan={"l": [10, 20]})[-1]
    assert holds(last, 12.33404942270727 - 2.2725051570e-06j)


def test_a_mode_far_from_the_real_axis_between_walls():
    (row,) = pia.modes("E - I*x^2", from_=-8, to=8, guess=13.4 + 13.4j)
    assert abs(row.E - (13.4350307757 + 13.4350347343j)) < 1e-10


def test_the_error_where_both_solutions_are_nearly_the_same():
    """The wave exp(−iwx) meets the condition at w = −8.25i. The other is 1e-14 of it midway."""
    right = "u' = (1.375 - 1.5*I*w)*u"
    (row,) = pia.modes("w^2", tortoise="1 - 1/x", to=4, right=right, guess=-0.1 - 8.2j)
    assert holds(row, -8.25j)


def test_two_modes_that_have_merged():
    (row,) = pia.modes("w^2 - 1/4/cosh(x)^2", guess=1e-6 - 0.5j, digits=9)
    assert holds(row, -0.5j, 2e-9)


def ladder(size, scale):
    """Return R = w² − A/cosh² x for a tridiagonal A, and its lowest modes."""
    A = scale * (np.diag(8 + 4 * np.arange(size)) + np.eye(size, k=1) + np.eye(size, k=-1))
    x, w = sp.symbols("x w")
    R = w**2 * sp.eye(size) - sp.Matrix(A.astype(int)) / sp.cosh(x) ** 2
    return R, [cmath.sqrt(height - 0.25) - 0.5j for height in np.linalg.eigvalsh(A)]


@pytest.mark.parametrize(("size", "scale"), [(10, 1), (2, 10**6)])
def test_many_channels_and_high_frequencies(size, scale):
    R, rights = ladder(size, scale)
    (row,) = pia.modes(R, guess=rights[1] + 0.02)
    assert holds(row, rights[1], 1e-12 * abs(rights[1]))


def test_a_scan_from_a_guess_turns_at_an_avoided_crossing():
    """The other branch comes from afar, and the first slope gives no hint of it."""
    R = "[[w^2 - 9/cosh(x)^2, 1/cosh(x)^2], [1/cosh(x)^2, w^2 - V/cosh(x)^2]]"
    last = pia.modes(R, guess=3 - 0.5j, scan={"V": [1, 12]})[-1]
    assert holds(last, (10.25 + 3.25**0.5) ** 0.5 - 0.5j)


def test_a_scan_gives_up_a_mode_where_it_meets_its_mirror_image():
    with pytest.warns(pia.PiaWarning, match="1 of 2 rows failed"):
        first, second = pia.modes("w^2 - V/cosh(x)^2", guess=0.2 - 0.5j, scan={"V": [0.3, -1]})
    assert holds(first, 0.05**0.5 - 0.5j)
    assert "may meet another" in second.reason


def test_a_purely_damped_mode_of_a_large_black_hole_beside_a_pole_of_the_series():
    (row,) = modes("w^2 - f(r)*2/r^2", "r^2 + 1 - 125050/r", guess=-75.1j)
    assert abs(row.w + 75.0959881479j) < 1e-10


def test_zerillis_overtones_turn_back_from_the_imaginary_axis_as_regge_and_wheelers_do():
    R = "w^2 - f(r)*2*(12*r^3 + 12*r^2 + 18*r + 9)/(r^3*(2*r + 3)^2)"
    with pytest.warns(pia.PiaWarning, match="going on from the lower ones"):
        (row,) = modes(R, "1 - 2/r", n=9, digits=8)
    assert abs(row.w - (0.063263505125606 - 2.302644765158540j)) < 1e-7
