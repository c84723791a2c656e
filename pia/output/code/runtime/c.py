"""The routines of exported C, by the operation that needs them."""

ROUTINES = {
    "product": """\
// mantissa * 2^exponent * (the product of values^powers), with no overflow on the way.
// A value below 2^(gain - 970) may have underflowed. Then the product is 0 if it is negligible
// whatever the value was, and else NaN.
static double pia_product(double mantissa, int exponent, int n, const double *values,
                          const int *powers, const double *gains)
{
    int lost = 0;
    for (int j = 0; j < n; j++) {
        const double least = exp2(fmin(gains[j] - 970, 1000));
        const int small = fabs(values[j]) < least;
        int shift, carry;
        if (!isfinite(values[j]) || (small && powers[j] < 0))
            return NAN;
        lost |= small;
        mantissa *= pow(frexp(small ? least : values[j], &shift), powers[j]);
        mantissa = frexp(mantissa, &carry);
        exponent += shift * powers[j] + carry;
    }
    if (lost)
        return exponent > -330 ? NAN : 0;
    return ldexp(mantissa, exponent);
}
""",
    "gain": """\
static double pia_gain(double value)
{
    return log2(fmax(1, fabs(value)));
}
""",
    "phase": """\
static double complex pia_phase(double complex z)
{
    return z == 0 ? 1 : z / cabs(z);
}
""",
    "if_real": """\
// The real number that z is but for rounding, or else NaN.
static double pia_if_real(double complex z)
{
    return fabs(cimag(z)) <= 1e-9 * cabs(z) ? creal(z) : NAN;
}
""",
    "axis_atan": """\
// atan z, without the constant that it gains along its cuts.
static double complex pia_axis_atan(double complex z)
{
    return creal(z) == 0 ? I * cimag(catan(z)) : catan(z);
}
""",
    "root": """\
// The k-th root of z^n + c[0] z^(n-1) + ..., by rising real and then imaginary part.
// All are found at once by the Weierstrass iteration.
static double complex pia_root(int k, int n, const double complex *c)
{
    double complex z[n];
    double radius = 0;
    int settled = 0;
    for (int j = 0; j < n; j++)
        radius = fmax(radius, pow(cabs(c[j]), 1.0 / (j + 1)));
    for (int j = 0; j < n; j++)
        z[j] = 2 * radius * cexp(I * (0.4 + 6.28 * j / n));
    for (int sweep = 0; sweep < 1000 && !settled; sweep++) {
        settled = 1;
        for (int j = 0; j < n; j++) {
            double complex step = 1;
            for (int m = 0; m < n; m++)
                step = step * z[j] + c[m];
            for (int m = 0; m < n; m++)
                if (m != j)
                    step /= z[j] - z[m];
            z[j] -= step;
            settled &= cabs(step) <= 1e-10 * cabs(z[j]);
        }
    }
    for (int j = 0; j < n && settled; j++) {
        int rank = 1;
        // The tilt orders a conjugate pair, whose real parts differ by rounding alone.
        for (int m = 0; m < n; m++)
            rank += creal(z[m] - z[j]) + 1e-9 * cimag(z[m] - z[j]) < 0;
        if (rank == k)
            return z[j];
    }
    return NAN;
}
""",
    "loggamma": """\
static double pia_loggamma(double x)
{
    return x > 0 ? lgamma(x) : NAN;
}
""",
    "integral": """\
// The integral from a to b by the tanh-sinh rule; NaN if that does not settle.
static $type $name(double a, double b$declared)
{
    const double pi = acos(-1.0);
    $type previous = NAN;
    for (long n = 64; n <= 32768; n *= 2) {
        $type total = 0;
        double size = 0;
        for (long j = -n; j <= n; j++) {
            const double t = 4.0 * j / n, e = exp(pi * sinh(t));
            const $type term = ${name}_integrand(a + (b - a) * e / (1 + e)$parameters)
                * (cosh(t) * e / ((1 + e) * (1 + e)) * (b - a) * pi * 4 / n);
            total += term;
            size += $size(term);
        }
        if (!isfinite(size))
            break;
        if ($size(total - previous) < 1e-11 * size || (size == 0 && (a == b || n == 32768)))
            return total;
        previous = total;
    }
    return NAN;
}
""",
}
