// About half of the power 2^k, for a k that is whole but for rounding: the two halves together
// reach further than a double does.
static double pia_half_power(double k, int half)
{
    return exp2(floor((round(k) + half) / 2));
}

// The power of 2 that is just above this size.
static double pia_exponent(double size)
{
    int exponent;
    frexp(size, &exponent);
    return exponent;
}

// The real number that z is but for rounding, or else NaN.
static double pia_if_real(double complex z)
{
    return fabs(cimag(z)) <= 1e-9 * cabs(z) ? creal(z) : NAN;
}

// atan z, without the constant that it gains along its cuts.
static double complex pia_axis_atan(double complex z)
{
    return creal(z) == 0 ? I * cimag(catan(z)) : catan(z);
}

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
    for (int j = 0; j < n; j++) {
        int rank = 1;
        // The tilt orders a conjugate pair, whose real parts differ by rounding alone.
        for (int m = 0; m < n; m++)
            rank += creal(z[m] - z[j]) + 1e-9 * cimag(z[m] - z[j]) < 0;
        if (rank == k)
            return z[j];
    }
    return NAN;
}

// The logarithm of the gamma function, which is not real for a negative x.
static double pia_loggamma(double x)
{
    return x > 0 ? lgamma(x) : NAN;
}

// Ai(z) for |arg z| <= 2 pi/3. Near 0 it is summed from its Taylor series. Further out it is
// exp(-2 z^(3/2)/3)/pi times the integral of exp(-sqrt(z) t^2) cos(t^3/3) over t > 0 (DLMF 9.5.7),
// for which the trapezoidal rule converges exponentially.
static double complex pia_complex_ai(double complex z)
{
    const double complex root = csqrt(z);
    const double h = 1 / (32 * sqrt(cabs(root)));
    double complex even = 1 / (cbrt(9) * tgamma(2.0 / 3)), odd = z / (cbrt(3) * tgamma(1.0 / 3));
    double complex sum = 0;
    if (cabs(z) < 1.5) {
        for (int k = 3; k < 48; k += 3) {
            sum += even - odd;
            even *= z * z * z / (k * (k - 1));
            odd *= z * z * z / (k * (k + 1));
        }
        return sum;
    }
    for (int k = 290; k > 0; k--)
        sum += cexp(-root * (k * h) * (k * h)) * cos(pow(k * h, 3) / 3);
    return (sum + 0.5) * h / acos(-1) * cexp(-2 * z * root / 3);
}

// Airy's function Ai of a real number.
static double pia_real_ai(double x)
{
    const double complex turn = cexp(I * acos(0.5));
    return creal(x < 0 ? 2 * turn * pia_complex_ai(-x * turn) : pia_complex_ai(x));
}

// Airy's function Bi of a real number.
static double pia_real_bi(double x)
{
    const double complex turn = cexp(I * asin(x < 0 ? -0.5 : 0.5));
    return 2 * creal(turn * pia_complex_ai(x * cexp(I * acos(-0.5) * (x < 0 ? 2 : 1))));
}
