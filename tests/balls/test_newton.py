"""Newton's method in balls, and the interval Newton test."""

import pytest
from flint import acb, arb

from pia.balls import newton
from pia.balls.precision import Singular, working


def sine(z):
    return z.sin(), z.cos()


@pytest.mark.parametrize("bits", [64, 4096])
def test_pi_is_enclosed_to_the_working_precision(bits):
    with working(bits):
        z, value, slope = newton.refined(sine, acb(3, 0.1))
        box = newton.box_about(z, value / slope)
        zero = newton.proven(z, value, box.cos(), box)
    with working(2 * bits):
        assert zero.contains(acb.pi())
    assert zero.rel_accuracy_bits() > bits - 10


def test_a_zero_at_the_origin_is_reached_exactly():
    assert newton.refined(sine, acb(0.5))[0].is_zero()


def test_a_function_without_zeros_is_refused():
    with pytest.raises(Singular):
        newton.refined(lambda z: (z.exp(), z.exp()), acb(1))


@pytest.mark.parametrize("radius", [0.1, 4], ids=["no zero", "three zeros"])
def test_a_box_must_hold_exactly_one_zero(radius):
    z, box = acb(3), acb(arb(3, radius), arb(0, 0.1))
    with pytest.raises(Singular):
        newton.proven(z, z.sin(), box.cos(), box)
