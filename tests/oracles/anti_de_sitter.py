"""Modes of a massless scalar field about Schwarzschild's black hole in anti-de Sitter space of unit
radius, by the series of Horowitz and Hubeny. It shares nothing with pia.

In d dimensions f = r² + 1 − μ/r^(d−3). With z = 1/r and u = r^(d/2 − 1) exp(−iwx) ψ it is
s ψ'' + t ψ' + v ψ = 0, with polynomials s, t and v. The solution that is regular at the horizon is
summed at z = 0, where it vanishes for a mode. That converges if the horizon is not small.
"""

import mpmath
import sympy as sp

r, z, w = sp.symbols("r z w")


def equation(d, horizon, ell):
    """Return F and R of F (F u')' + R u = 0."""
    f = r**2 + 1 - (horizon**2 + 1) * (horizon / r) ** (d - 3)
    U = (ell * (ell + d - 3) + f * (d - 2) * (d - 4) / 4) / r**2 + (d - 2) * f.diff(r) / (2 * r)
    return f, w**2 - f * U


def mode(d, horizon, ell, guess, terms=150):
    """Return the mode near the guess. The radius of the `horizon` is a number of SymPy."""
    g = sp.expand(equation(d, horizon, ell)[0].subs(r, 1 / z) * z**2)
    first, zeroth = z**2 * g.diff(z) - (d - 2) * z * g, -ell * (ell + d - 3) * z**2

    def coefficients(part):
        rising = sp.Poly(part.subs(z, z + 1 / horizon), z).all_coeffs()[::-1]
        return [mpmath.mpf(c.p) / c.q for c in rising] + [0] * (d + 3)

    with mpmath.workdps(40):
        s, t, t_w, v, v_w = map(coefficients, (z**2 * g, first, 2 * z**2, zeroth, (2 - d) * z))

        def at_infinity(w):
            a = [mpmath.mpc(1)]
            for n in range(1, terms):
                total = 0
                for k in range(max(0, n - d - 1), n):
                    j = n - k
                    by_w = 1j * w * (k * t_w[j] + v_w[j - 1])
                    total += (k * (k - 1) * s[j + 1] + k * t[j] + v[j - 1] + by_w) * a[k]
                a.append(-total / (n * (n - 1) * s[1] + n * (t[0] + 1j * w * t_w[0])))
            return mpmath.polyval(a[::-1], -mpmath.mpf(horizon.q) / horizon.p)

        return complex(mpmath.findroot(at_infinity, (guess, guess * (1 + 1e-6)), tol=1e-36))
