// What follows carries out the table. Each row gives a Taylor series in t, where the variable is
// x + step*t. Every operation is done four times side by side. The first run is plain. In the
// others each coefficient gets a random error, 1024 times that of rounding. How far the runs drift
// apart shows what rounding has done to the first.

enum { PIA_RUNS = 4, PIA_ALONE = 9 };
typedef struct { pia_number run[PIA_RUNS]; } pia_runs;
typedef struct { pia_runs *c; int length; } pia_series;

// For each operation, how many more coefficients it needs of each operand than it gives itself.
// PIA_ALONE stands for the value alone, and -PIA_ALONE for none.
static const int pia_needs[][3] = {
$needs
};
// The error of the first run is taken to be this times the spread of the runs.
static const double pia_error_per_spread = $ERROR_PER_SPREAD;

${declare_integral}static pia_runs pia_all(pia_number z)
{
    const pia_runs runs = {{z, z, z, z}};
    return runs;
}

// How far the disturbed runs lie from the plain one, at most.
static double pia_spread(pia_runs v)
{
    double most = 0;
    for (int r = 1; r < PIA_RUNS; r++) {
        const double distance = $size(v.run[r] - v.run[0]);
        most = distance > most || isnan(distance) ? distance : most;
    }
    return most;
}

// The number with a random relative error, and a tiny one for what is lost by underflow.
static double pia_noisy(double v, double noise, unsigned long long *seed)
{
    *seed = *seed * 6364136223846793005ULL + 1442695040888963407ULL;
    const double u = (double)(*seed >> 40) / (1 << 24) - 0.5, error = noise * (u + copysign(0.5, u));
    return fabs(v) > 1e-280 ? v * (1 + error) : v * (1 + error) + fabs(error) * DBL_MIN;
}

static void pia_disturb(pia_runs *v, double noise, unsigned long long *seed)
{
    for (int r = 1; r < PIA_RUNS; r++) {
        double *parts = (double *)&v->run[r];  // the real part, and an imaginary one unless it is 0
        for (size_t j = 0; j < sizeof(pia_number) / sizeof(double); j++)
            parts[j] = j && parts[j] == 0 ? parts[j] : pia_noisy(parts[j], noise, seed);
    }
}

// Whether an operation on two numbers has surely not rounded.
static int pia_is_exact(int operation, pia_number a, pia_number b, pia_number result)
{
    if (operation == PIA_MULTIPLY)
        return a == 0 || b == 0 || ((float)$real(a) == a && (float)$real(b) == b);
    b = operation == PIA_ADD ? b : -b;
    return (operation == PIA_ADD || operation == PIA_SUBTRACT) && result - a == b && result - b == a;
}

static pia_number pia_term(pia_series f, int k, int r)
{
    return k < f.length ? f.c[k].run[r] : 0;
}

// The sum of a[j]*b[k - j] over j from `first` to k, with the weight j if that is asked for.
static pia_number pia_convolved(pia_series a, pia_series b, int k, int r, int first, int weighted)
{
    pia_number sum = 0;
    for (int j = first > k - b.length ? first : k - b.length + 1; j <= k && j < a.length; j++)
        sum += (weighted ? j : 1) * a.c[j].run[r] * b.c[k - j].run[r];
    return sum;
}

// The sum of a series at t. Each run leaves off more terms, which shows the error of doing so.
static pia_number pia_summed(pia_series a, pia_number t, int r)
{
    pia_number sum = 0;
    for (int k = a.length - 1 - $DROPPED * r; k >= 0; k--)
        sum = sum * t + a.c[k].run[r];
    return sum;
}

// The radius of convergence of a series, as the later half of its terms show it.
static double pia_convergence(pia_series a)
{
    double least = INFINITY;
    for (int k = a.length / 2; k < a.length; k++) {
        const double radius = pow($size(a.c[k].run[0]) + DBL_MIN, -1.0 / k);
        least = radius < least || isnan(radius) ? radius : least;
    }
    return least;
}

// Coefficient k of the series f of a row, in run r, from the series t of the earlier rows.
static pia_number pia_coefficient(const int *row, pia_series f, const pia_series *t, int k, int r,
                                  double step)
{
    const pia_series none = {0, 0}, slope = {f.c + f.length, f.length};
    const int *needs = pia_needs[row[0]];
    const pia_series a = t[row[1]], b = needs[1] > -PIA_ALONE && row[2] >= 0 ? t[row[2]] : none;
    switch (row[0]) {
    case PIA_ADD:
        return pia_term(a, k, r) + pia_term(b, k, r);
    case PIA_SUBTRACT:
        return pia_term(a, k, r) - pia_term(b, k, r);
    case PIA_MULTIPLY:
        return pia_convolved(a, b, k, r, 0, 0);
    case PIA_DIVIDE:  // 0 might be far from right if the divisor has overflowed
        if (!isfinite($size(pia_term(b, 0, r))))
            return NAN;
        return (pia_term(a, k, r) - pia_convolved(b, f, k, r, 1, 0)) / pia_term(b, 0, r);
    case PIA_NEGATIVE:
        return -pia_term(a, k, r);
    case PIA_DERIVATIVE:
        return pia_term(a, k + 1, r) * (k + 1) / step;
    case PIA_ANTIDERIVATIVE:
        return k ? pia_term(a, k - 1, r) * step / k : pia_term(b, 0, r);
    case PIA_CIRCULAR:
    case PIA_HYPERBOLIC:  // f'' = -f or f'' = f, by the third operand, from f = a and f' = b
        slope.c[k].run[r] = k ? pia_convolved(t[row[3]], f, k, r, 1, 1) / k : pia_term(b, 0, r);
        slope.c[k].run[r] *= k && row[0] == PIA_CIRCULAR ? -1 : 1;
        return k ? pia_convolved(t[row[3]], slope, k, r, 1, 1) / k : pia_term(a, 0, r);
    case PIA_MEAN:
        return pia_term(a, k, r) / (k + pia_term(b, 0, r));
    case PIA_SUM:
        return pia_summed(a, pia_term(b, 0, r) / step, r);
    case PIA_RADIUS:
        return pia_convergence(a) * step;
    case PIA_CHOICE:
        return pia_term($real(pia_term(a, 0, 0)) < 0 ? b : t[row[3]], k, r);
    case PIA_IF_RESOLVED:
        return pia_spread(a.c[0]) <= $size(pia_term(a, 0, 0)) / 8 ? pia_term(b, k, r) : NAN;
    default:
        return pia_term(a, k, r);
    }
}

// The value of a function of numbers in run r. Those of a root are in consecutive rows.
static pia_number pia_call(const int *row, const pia_series *t, int r)
{
    const int count = row[0] == PIA_ROOT ? row[2] : (row[1] >= 0) + (row[2] >= 0);
    pia_number z[count + 1];
    z[count] = 0;
    for (int j = 0; j < count; j++) {
        z[j] = pia_term(t[row[0] == PIA_ROOT ? row[1] + j : row[1 + j]], 0, r);
        if (!isfinite($size(z[j])))
            return NAN;
    }
    return pia_function(row[3], z);
}

// Finds how many coefficients of each row the value of the last takes, and returns their sum.
static size_t pia_lengths(pia_series *t, int last)
{
    size_t total = 0;
    t[last].length = 1;
    for (int i = last; i >= 0; i--) {
        const int *row = pia_rows[i], n = t[i].length < row[4] ? t[i].length : row[4];
        total += 2 * (size_t)(t[i].length = n);
        for (int j = 0; n && j < 3; j++) {
            const int more = pia_needs[row[0]][j], needed = more == PIA_ALONE ? 1 : n + more;
            if (more > -PIA_ALONE && row[j + 1] >= 0 && t[row[j + 1]].length < needed)
                t[row[j + 1]].length = needed;
        }
        for (int j = 0; n && row[0] == PIA_ROOT && j < row[2]; j++)
            t[row[1] + j].length = 1;
    }
    return total;
}

// The value of one row in each run.
static pia_runs pia_evaluate(int last, const pia_number *given, pia_runs x, double step)
{
    unsigned long long seed = 1;
    pia_series *t = calloc((size_t)last + 1, sizeof *t);
    pia_runs *store = t ? malloc(pia_lengths(t, last) * sizeof *store) : 0, *next = store;
    for (int i = 0; store && i <= last; i++) {
        const int *row = pia_rows[i], operation = row[0];
        const pia_series f = {next, t[i].length};
        if (!f.length)
            continue;
        t[i] = f, next += 2 * f.length;  // the second half is for the slope of an oscillation
        if (operation == PIA_NUMBER || operation == PIA_EXACT)
            f.c[0] = pia_all(pia_numbers[row[1]]);
        else if (operation == PIA_ARGUMENT)
            f.c[0] = row[1] ? pia_all(given[row[1]]) : x;
        else if (operation == PIA_VARIABLE)
            f.c[0] = x, f.c[1] = pia_all(step);
        else if (operation == PIA_AT)
            f.c[0] = pia_evaluate(row[1], given, pia_evaluate(row[2], given, x, step), step);
        else if (operation == PIA_INTEGRAL)
            f.c[0] = $integral;
        else
            for (int r = 0; r < PIA_RUNS; r++)
                for (int k = 0; k < f.length; k++)
                    f.c[k].run[r] = operation == PIA_FUNCTION || operation == PIA_ROOT
                        ? pia_call(row, t, r) : pia_coefficient(row, f, t, k, r, step);
        if (operation < PIA_NUMBER)  // those before it do not round
            continue;
        if (operation >= PIA_ADD && operation <= PIA_MULTIPLY && row[4] == 1
            && pia_is_exact(operation, t[row[1]].c->run[0], t[row[2]].c->run[0], f.c->run[0]))
            continue;
        for (int k = 0; k < f.length; k++)
            pia_disturb(f.c + k, 512 * DBL_EPSILON * (operation == PIA_ROUGH ? $ROUGHNESS : 1), &seed);
    }
    const pia_runs value = store ? t[last].c[0] : pia_all(NAN);
    free(store);
    free(t);
    return value;
}

// Whether x is close to a simple zero, with the result at least of this size on either side.
// Close means that the result is a straight line in between, to within 10%.
static int pia_near_zero(int row, const pia_number *given, double step, double size)
{
    double distance = 1e-10 * fmax($size(given[0]), 1e-6);
    for (int search = 0; search < $SEARCHES; search++) {
        const double places[] = {-1, -0.5, 0.5, 1};
        pia_number f[4];
        for (int j = 0; j < 4; j++)
            f[j] = pia_evaluate(row, given, pia_all(given[0] + places[j] * distance), step).run[0];
        const pia_number rise = f[3] - f[0];
        const double bend = $size(f[0] + f[3] - f[1] - f[2]) + $size(rise - 2 * (f[2] - f[1]));
        if (!($size(f[0]) < size || $size(f[3]) < size))
            return bend < $size(rise) / 10 && $real(f[0] / f[3]) < 0;
        distance *= fmin(fmax(3 * size / $size(rise), 2), 1000);
    }
    return 0;
}

// A result to 10 digits, or NaN. Each way to it is a row, and the length of its longest series.
// The coefficients of a long series can leave the range of a double, so several steps are tried.
static pia_number pia_checked(const pia_number *given, int count, const int *ways)
{
    for (; count--; ways += 2) {
        const double wider = ldexp(1, ways[1] > 10 ? 1000 / ways[1] : 100);
        const double steps[] = {1, $size(given[0]), 1 / wider, wider, 1 / wider / wider, wider * wider};
        double least = INFINITY;
        for (int j = 0; j < (ways[1] > 1 ? 6 : 1); j++) {
            const pia_runs runs = pia_evaluate(ways[0], given, pia_all(given[0]), steps[j]);
            const double error = pia_error_per_spread * pia_spread(runs), size = $size(runs.run[0]);
            if (error < $TOLERANCE * size || (size == 0 && error < $NEGLIGIBLE)
                || (error < least / $GAIN && pia_near_zero(ways[0], given, steps[j], error / $TOLERANCE)))
                return runs.run[0];
            least = fmin(error, least);
        }
    }
    return NAN;
}
