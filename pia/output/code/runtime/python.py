"""The routines of exported Python, by the operation that needs them."""

ROUTINES = {
    "arrays": '''\
def pia_arrays(*values):
    """Arrays of one shape, in floating point: powers of integers would wrap around."""
    return np.broadcast_arrays(
        *(np.asarray(v, complex if np.iscomplexobj(v) else float) for v in values)
    )
''',
    "real_arrays": '''\
def pia_arrays(*values):
    """Arrays of one shape, in floating point: powers of integers would wrap around."""
    if any(map(np.iscomplexobj, values)):
        raise TypeError("these formulas hold complex conjugates, and need real arguments")
    return np.broadcast_arrays(*(np.asarray(v, float) for v in values))
''',
    "product": '''\
def pia_product(mantissa, exponent, values, powers, gains):
    """mantissa * 2**exponent * prod(values**powers), with no overflow on the way.

    A value below 2**(gain - 970) may have underflowed. Then the product is 0 if it is negligible
    whatever the value was, and else NaN.
    """
    lost = broken = False
    exponent = np.int64(exponent)
    for value, power, gain in zip(values, powers, gains):
        floor = np.exp2(np.minimum(gain - 970, 1000))
        small = np.abs(value) < floor
        bad = ~np.isfinite(value) | (small & (power < 0))
        lost, broken = lost | small, broken | bad
        value = np.where(small | bad, floor, value)
        shift = np.frexp(np.abs(value))[1].astype(np.int64)
        mantissa = mantissa * (value * np.exp2(1 - shift) / 2) ** power
        carry = np.frexp(np.abs(mantissa))[1]
        mantissa, exponent = mantissa * np.exp2(-carry), exponent + shift * power + carry
    half = np.where(lost | broken, 0, np.clip(exponent, -2040, 2040)) / 2
    product = mantissa * np.exp2(np.floor(half)) * np.exp2(np.ceil(half))
    return np.where(broken | (lost & (exponent > -330)), np.nan, np.where(lost, 0, product))[()]
''',
    "gain": """\
def pia_gain(value):
    return np.log2(np.maximum(1, np.abs(value)))
""",
    "phase": """\
def pia_phase(z):
    return np.where(z == 0, 1, z) / np.where(z == 0, 1, np.abs(z))
""",
    "if_real": '''\
def pia_if_real(z, *arguments):
    """For real arguments: the real number that z is but for rounding, or else NaN."""
    if any(map(np.iscomplexobj, arguments)):
        return z
    return np.where(np.abs(z.imag) <= 1e-9 * np.abs(z), z.real, np.nan)[()]
''',
    "axis_atan": '''\
def pia_axis_atan(z):
    """atan z, without the constant that it gains along its cuts."""
    return np.where(z.real == 0, 1j * np.arctan(z).imag, np.arctan(z))[()]
''',
    "root": '''\
def pia_root(k, c):
    """The k-th root of z**n + c[0] z**(n-1) + ..., by rising real and then imaginary part."""
    c = np.stack(np.broadcast_arrays(*c), axis=-1)
    n, finite = c.shape[-1], np.isfinite(c).all(axis=-1)
    companion = np.zeros((*c.shape, n), c.dtype) + np.eye(n, k=-1)
    companion[..., 0, :] = -np.where(finite[..., None], c, 0)
    z = np.linalg.eigvals(companion) + 0j
    # The tilt orders a conjugate pair, whose real parts differ by rounding alone.
    z = np.take_along_axis(z, np.argsort(z.real + 1e-9 * z.imag), axis=-1)
    return np.where(finite, z[..., k - 1], np.nan)[()]
''',
    "LambertW": """\
def pia_LambertW(z):
    w = special.lambertw(z, tol=1e-15)
    return w if np.iscomplexobj(z) else np.where(w.imag == 0, w.real, np.nan)[()]
""",
    "quadrature": '''\
def pia_quadrature(f, a, b, *parameters):
    """The integral of f from a to b by the tanh-sinh rule; NaN if that does not settle."""
    previous = np.nan
    for n in 2 ** np.arange(6, 16):
        t = np.linspace(-4, 4, 2 * n + 1)
        e = np.exp(np.pi * np.sinh(t))
        terms = f(a + (b - a) * e / (1 + e), *parameters) * np.cosh(t) * e / (1 + e) ** 2
        terms = terms * (b - a) * np.pi * 4 / n
        total, size = terms.sum(), np.abs(terms).sum()
        if not np.isfinite(size):
            break
        if abs(total - previous) < 1e-11 * size or a == b:
            return total
        previous = total
    return total * np.nan if size else total
''',
    "integral": """\
def $name(a, b$parameters):
    points = np.broadcast(a, b$parameters)
    values = [pia_quadrature(${name}_integrand, *point) for point in points]
    return np.reshape(values, points.shape)[()]
""",
}
