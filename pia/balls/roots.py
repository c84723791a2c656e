"""Roots of monic polynomials with ball coefficients, ordered, enclosed and followed."""

from collections.abc import Callable, Sequence
from functools import cmp_to_key

from flint import acb, acb_poly, acb_series, arb, ctx

from pia.balls.precision import Singular
from pia.balls.series import Series, inverse, with_value

MOST_STEPS = 20_000


def compare(a: acb, b: acb) -> int:
    """By real part; where those cannot be told apart, by imaginary part; else 0."""
    for u, v in ((a.real, b.real), (a.imag, b.imag)):
        if not u.overlaps(v):
            return -1 if u < v else 1
    return 0


def ordered(coefficients: Sequence[acb]) -> list[acb]:
    """The roots of z^n + c_1 z^(n−1) + ... + c_n, which must be simple."""
    polynomial = acb_poly([*(c.mid() for c in reversed(coefficients)), acb(1)])
    try:
        guesses = polynomial.roots(maxprec=4 * ctx.prec)
    except ValueError as error:
        raise Singular from error
    # Refined until they are far closer to their own root than to any other.
    size = min(
        (abs(a.mid() - b.mid()).mid() for a in guesses for b in guesses if a is not b),
        default=arb(1),
    )
    guesses = polynomial.roots(tol=size / 2**30, maxprec=4 * ctx.prec + 100)
    return sorted((enclose(coefficients, z) for z in guesses), key=cmp_to_key(compare))


def enclose(coefficients: Sequence[acb], guess: acb) -> acb:
    """A ball with exactly one root in it, the one near `guess`, by interval Newton."""
    p = acb_poly([*reversed(coefficients), acb(1)])
    central = acb_poly([c.mid() for c in p.coeffs()])
    dp, slope = p.derivative(), central.derivative()
    z = guess.mid()
    for _ in range(ctx.prec.bit_length() + 2):
        z = (z - central(z) / slope(z)).mid()
    radius = 3 * abs(p(z) / dp(z)).upper() + abs(z).upper() * arb(2) ** (4 - ctx.prec)
    radius += arb(2) ** (-4 * ctx.prec)
    box = z + acb(arb(0, radius), arb(0, radius))
    # The range of p' about its value at z is far tighter than Horner's on the box.
    root: acb = z - p(z) / (dp(z) + dp.derivative()(box) * (box - z))
    if not box.contains_interior(root):
        raise Singular
    # A real polynomial's only root in a box that holds its mirror image too is real.
    real = all(c.imag.is_zero() for c in coefficients) and box.contains(root.conjugate())
    return acb(root.real) if real else root


def follow(enclosure: Callable[[arb, acb], acb], start: acb) -> acb:
    """The root at t = 1 that `start` at t = 0 turns into, with no other root met on the way.

    `enclosure(t, guess)` is a ball with just one root in it for all of the ball t.
    """
    t, step, root = 0.0, 1.0, start
    for _ in range(MOST_STEPS):
        step = min(step, 1 - t)
        try:
            tube = enclosure(arb(t + step / 2, step / 2), root)
            end = enclosure(arb(t + step), tube)
            if not (tube.overlaps(root) and tube.overlaps(end)):
                raise Singular
        except Singular:
            step /= 2
            if step < 2**-40:
                break
            continue
        t, step, root = t + step, 2 * step, end
        if t == 1:
            return root
    raise Singular


def shifted(coefficients: Sequence[Series], z: acb) -> list[Series]:
    """Those of the monic polynomial whose roots are less by z."""
    result = [coefficients[0] * 0 + 1, *coefficients]
    for end in range(len(coefficients), 0, -1):
        for k in range(1, end + 1):
            result[k] += result[k - 1] * z
    return result[1:]


def series(coefficients: Sequence[Series], value: acb, length: int) -> Series:
    """The root with this value as a series: each Newton step doubles its right coefficients."""
    z: Series = acb_series([value], prec=length)
    for _ in range((length - 1).bit_length()):
        p, dp = z + coefficients[0], z * 0 + 1
        for c in coefficients[1:]:
            p, dp = p * z + c, dp * z + p
        z = with_value(z - with_value(p, 0) * inverse(dp), value)
    return z
