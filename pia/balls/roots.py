"""Roots of a monic polynomial z^n + c_1 z^(n−1) + ... + c_n whose coefficients are balls.

The roots are put in order, enclosed in balls, continued as the coefficients change, and expanded as
Taylor series. Throughout, `coefficients` is the list c_1, ..., c_n. A root that cannot be separated
from the others raises `Singular`.
"""

from collections.abc import Callable, Sequence
from functools import cmp_to_key

from flint import acb, acb_poly, acb_series, arb, ctx

from pia.balls import newton
from pia.balls.precision import Singular
from pia.balls.series import Series, inverse, with_value

MOST_STEPS = 20_000
"""The continuation of a root is given up after this many steps, failed ones included."""


def compare(a: acb, b: acb) -> int:
    """Return −1, 0 or 1 as a is before, level with or after b in the order of the roots.

    The real parts decide. If they overlap the imaginary parts do, and if those overlap too the
    result is 0.
    """
    for u, v in ((a.real, b.real), (a.imag, b.imag)):
        if not u.overlaps(v):
            return -1 if u < v else 1
    return 0


def ordered(coefficients: Sequence[acb]) -> list[acb]:
    """Return all the roots, which must be simple, by rising real and then imaginary part."""
    polynomial = acb_poly([*(c.mid() for c in reversed(coefficients)), acb(1)])
    try:
        guesses = polynomial.roots(maxprec=4 * ctx.prec)
    except ValueError as error:
        raise Singular from error
    # Refine the guesses until each is far closer to its own root than to any other.
    size = min(
        (abs(a.mid() - b.mid()).mid() for a in guesses for b in guesses if a is not b),
        default=arb(1),
    )
    guesses = polynomial.roots(tol=size / 2**30, maxprec=4 * ctx.prec + 100)
    return sorted((enclose(coefficients, z) for z in guesses), key=cmp_to_key(compare))


def enclose(coefficients: Sequence[acb], guess: acb) -> acb:
    """Return a ball that holds exactly one root, near `guess`, by the interval Newton method."""
    p = acb_poly([*reversed(coefficients), acb(1)])
    central = acb_poly([c.mid() for c in p.coeffs()])
    dp, slope = p.derivative(), central.derivative()
    # Each step doubles the digits. If it takes more steps than that, no root is near the guess.
    z, *_ = newton.refined(lambda z: (central(z), slope(z)), guess, ctx.prec.bit_length() + 3)
    box = newton.box_about(z, p(z) / dp(z))
    # Enclosing p' as p'(z) + p''(box)·(box − z) is far tighter than Horner's rule on the box.
    root = newton.proven(z, p(z), dp(z) + dp.derivative()(box) * (box - z), box)
    # If p is real and the box holds the conjugate of its only root, that root must be real.
    real = all(c.imag.is_zero() for c in coefficients) and box.contains(root.conjugate())
    return acb(root.real) if real else root


def follow(enclosure: Callable[[arb, acb], acb], start: acb) -> acb:
    """Return the root at t = 1 that continues the root `start` at t = 0, for a real parameter t.

    `enclosure(t, guess)` must return a ball that holds exactly one root for every value in the ball
    t, or raise `Singular`. This proves that no other root is met on the way.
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
    """Return the coefficients of p(w + z) as a polynomial in w, which moves each root by −z."""
    result = [coefficients[0] * 0 + 1, *coefficients]
    for end in range(len(coefficients), 0, -1):
        for k in range(1, end + 1):
            result[k] += result[k - 1] * z
    return result[1:]


def series(coefficients: Sequence[Series], value: acb, length: int) -> Series:
    """Return the Taylor series of the simple root whose constant term is `value`.

    Each step of Newton's method doubles the number of correct coefficients, up to `length`.
    """
    z: Series = acb_series([value], prec=length)
    for _ in range((length - 1).bit_length()):
        p, dp = z + coefficients[0], z * 0 + 1
        for c in coefficients[1:]:
            p, dp = p * z + c, dp * z + p
        z = with_value(z - with_value(p, 0) * inverse(dp), value)
    return z
