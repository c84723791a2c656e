// Integrals from the anchor to x, by Gauss's rule on panels that are halved until it settles. The
// path is start + path*s*s for s from 0 to 1, which removes the inverse square root that an
// integrand has at a turning point. The row of an integral names its integrand, its anchor, and a
// function that betrays narrow peaks of R from far away. The panels must resolve that too.

typedef struct { pia_runs integral, features; double size; } pia_panel;
typedef struct {
    const int *row;
    const pia_number *given;
    pia_number start, path;
    pia_runs sum;
    double error;
    int panels;
} pia_path;

static pia_panel pia_gauss(pia_path *p, double low, double width)
{
    static const double nodes[] = {
$nodes
    }, weights[] = {
$weights
    };
    unsigned long long seed = (unsigned long long)++p->panels;
    pia_panel panel = {pia_all(0), pia_all(0), 0};
    for (int j = 0; j < $NODES; j++) {
        const double s = low + width * nodes[j], weight = width * weights[j];
        pia_runs x = pia_all(p->path * s * s);
        pia_disturb(&x, 512 * DBL_EPSILON, &seed);
        for (int r = 0; r < PIA_RUNS; r++)
            x.run[r] += p->start;
        pia_disturb(&x, 512 * DBL_EPSILON, &seed);
        const pia_runs f = pia_evaluate(p->row[1], p->given, x, 1);
        const pia_runs features = pia_evaluate(p->row[3], p->given, x, 1);
        for (int r = 0; r < PIA_RUNS; r++) {
            panel.integral.run[r] += 2 * s * weight * f.run[r];
            panel.features.run[r] += weight * features.run[r];
        }
        panel.size += 2 * s * weight * $size(f.run[0]);
    }
    return panel;
}

static void pia_refine(pia_path *p, pia_panel whole, double low, double width, int halvings)
{
    const pia_panel left = pia_gauss(p, low, width), right = pia_gauss(p, low + width, width);
    pia_panel both = {left.integral, left.features, left.size + right.size};
    for (int r = 0; r < PIA_RUNS; r++) {
        both.integral.run[r] += right.integral.run[r];
        both.features.run[r] += right.features.run[r];
    }
    const double change = $size(both.integral.run[0] - whole.integral.run[0]);
    const double roughness = $size(both.features.run[0] - whole.features.run[0]);
    const int unsettled =
        change > $SETTLED * both.size + 1e-300 + pia_error_per_spread * pia_spread(both.integral);
    if (p->panels > $MOST_PANELS || (unsettled && halvings == $MOST_HALVINGS && low > 0))
        p->error = NAN;  // the path is too long, or the integrand has a jump or a singularity
    else if (halvings < $MOST_HALVINGS && (unsettled
        || roughness > $SMOOTH * width + pia_error_per_spread * pia_spread(both.features))) {
        pia_refine(p, left, low, width / 2, halvings + 1);
        pia_refine(p, right, low + width, width / 2, halvings + 1);
    } else {
        for (int r = 0; r < PIA_RUNS; r++)
            p->sum.run[r] += both.integral.run[r];
        p->error += change + 4 * DBL_EPSILON * both.size;
    }
}

static pia_runs pia_integral(const int *row, const pia_number *given, pia_number x, double step)
{
    const pia_runs start = pia_evaluate(row[2], given, pia_all(x), step);
    const double share[] = {0, 1, -1, 0.5};
    pia_path p = {row, given, start.run[0], x - start.run[0], pia_all(0), 0, 0};
    if (p.path != 0)
        pia_refine(&p, pia_gauss(&p, 0, 1), 0, 0.5, 1);
    for (int r = 0; r < PIA_RUNS; r++)
        p.sum.run[r] = (p.sum.run[r] + share[r] * p.error / pia_error_per_spread) * (x - start.run[r]);
    return p.sum;
}
