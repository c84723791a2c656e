"""These are the functions of arrays that NumPy and SciPy lack, or have in another form.

For real arguments each is real, and NaN where the function is not. Exported Python holds only
those that it uses, so none calls another.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

Array = NDArray[Any]


def root(k: int, *c: Array) -> Array:
    """Return the k-th root of z^n + c[0] z^(n−1) + ..., by rising real and then imaginary part."""
    stacked = np.stack(np.broadcast_arrays(*c), axis=-1)
    finite = np.isfinite(stacked).all(axis=-1)
    companion = np.zeros((*stacked.shape, len(c)), stacked.dtype) + np.eye(len(c), k=-1)
    companion[..., 0, :] = -np.where(finite[..., None], stacked, 0)
    z = np.linalg.eigvals(companion) + 0j
    # The tilt orders a conjugate pair, whose real parts differ by rounding alone.
    z = np.take_along_axis(z, np.argsort(z.real + 1e-9 * z.imag), axis=-1)[..., k - 1]
    value, slope = 1, 0
    for coefficient in c:
        value, slope = value * z + coefficient, slope * z + value
    return np.where(finite, z - np.where(value == 0, 0, value / slope), np.nan)[()]


def if_real(z: Array, is_real: bool) -> Array:
    """For real arguments, return the real number that z is but for rounding, or else NaN."""
    return np.where(abs(z.imag) <= 1e-9 * abs(z), z.real, np.nan)[()] if is_real else z


def sided(z: Array) -> Array:
    """Return z with its zeros signed so that asin, atan and their kin are continuous from the
    anticlockwise side of their cuts, as in pia."""
    if not np.iscomplexobj(z):
        return z
    w = np.array(z)
    w.real = np.where(z.real == 0, np.copysign(0, z.imag), z.real)
    w.imag = np.where(z.imag == 0, np.copysign(0, -z.real), z.imag)
    return w[()]


def axis_atan(z: Array) -> Array:
    """Return atan z, without the constant that it gains along its cuts."""
    return np.where(z.real == 0, 1j * np.arctan(z).imag, np.arctan(z))[()]


def exponent(z: Array) -> Array:
    """Return the least whole k for which 2^k exceeds |z|, as a float; it is 0 for z = 0."""
    return np.frexp(abs(z))[1] * 1.0


def scaled(z: Array, power: Array) -> Array:
    """Return z·2^power, for a power that is whole but for rounding."""
    k = np.rint(np.clip(np.nan_to_num(power.real), -5000, 5000)).astype(int)
    return np.ldexp(z.real, k) + 1j * np.ldexp(z.imag, k) if np.iscomplexobj(z) else np.ldexp(z, k)


def lambertw(z: Array) -> Array:
    """Return Lambert's W. SciPy's iteration fails near −1/e if it is asked for the last digit."""
    w = special.lambertw(z, tol=1e-10)
    return w if np.iscomplexobj(z) else np.where(w.imag == 0, w.real, np.nan)[()]


def polygamma(n: int, z: Array) -> Array:
    """Return the n-th derivative of the digamma function. SciPy's takes no complex z for n > 0."""
    if n == 0 or not np.iscomplexobj(z):
        return special.polygamma(n, z) if n else special.psi(z)
    # This is Hurwitz's zeta function, by the sum formula of Euler and Maclaurin.
    shift = np.where(z.real > -1e4, np.ceil(np.maximum(0, 20 + n - z.real)), 0)
    total = sum(np.where(j < shift, (z + j) ** (-n - 1), 0) for j in range(int(np.max(shift))))
    far = np.where(z.real > -1e4, z + shift, np.nan)
    total = total + far**-n / n + far ** (-n - 1) / 2
    for j, bernoulli in list(enumerate(special.bernoulli(24)))[2::2]:
        total = total + bernoulli * special.comb(n + j - 1, j - 1) / j * far ** (-n - j)
    return (-1) ** (n + 1) * special.factorial(n) * total


def cosine_integral(z: Array) -> Array:
    """Return Ci(z). For a negative number, SciPy drops the imaginary part in silence."""
    return special.sici(z)[1] + 0 * np.log(z)


def airy(position: int, z: Array) -> Array:
    """Return Ai, Ai', Bi or Bi', for the positions 0 to 3. SciPy is misled by an imaginary −0."""
    return special.airy(z + 0.0)[position]
