"""Reflections that are taken on a path through the complex plane."""

import mpmath

import pia


def test_a_pole_above_the_axis():
    """The waves are Hankel functions of x − i, with the Stokes multiplier 2 cos πμ."""
    (row,) = pia.transmission("400 + 0.001/(x - I)^2", reflection=True)
    with mpmath.workdps(30):
        exact = (2 * mpmath.cospi(mpmath.sqrt("0.249")) * mpmath.exp(-40)) ** 2
    assert abs(row.reflection - exact) < row.reflection_error < 1e-9 * exact
