"""Families of problems i psi' = H psi with 2 to 6 levels."""

from itertools import product

import pia
from tests.oracles import evolution, magnus
from tests.oracles.magnus import mp

from .cases import CLOSED, Case, Check, Initial, _check, family
from .initial import ends


class State(Case):
    """The truth is psi at the end, and its doubt."""

    command = staticmethod(pia.evolve)

    def checks(self, table, faults):
        (true, doubt), row = self.truth, table[-1]
        found = [mp.mpc(*pair) for pair in row._cells["psi"]]
        off = mp.norm([a - b for a, b in zip(found, true, strict=True)])
        yield Check(off, mp.mpf(str(row.error)), doubt, mp.norm(true))


class Transitions(Case):
    """The truth has some of the probabilities, by (final, initial)."""

    command = staticmethod(pia.evolve)

    def __init__(self, H, truth, start="-inf", end="inf", **options):
        super().__init__(H, truth, {"from_": start, "to": end, "transitions": True, **options})

    def checks(self, table, faults):
        rows = {(row.final, row.initial): row._cells for row in table}
        for key, truth in self.truth.items():
            yield _check(rows[key]["P"], rows[key]["error"], truth)


def text(H):
    return str(H).replace("'", "")


def hamiltonian(draw, is_hermitian=True):
    """Return an H whose levels cross, with couplings of many kinds, and its narrow features."""
    N, k, c, w = draw.randint(2, 6), draw.size(1, 40), draw.real(-0.9, 0.9), draw.size(0.003, 0.3)
    H = [["0"] * N for _ in range(N)]
    for i in range(N):
        H[i][i] = f"{k}*({draw.real(-2, 2)} + {draw.real(-1, 1)}*{draw.choice(['x', 'sin(x)'])})"
        if not is_hermitian and draw.random() < 0.6:
            H[i][i] += f" + I*{draw.real(-2, 0.5)}"
    shapes = ["1", "1", "x", "cos(3*x)", "1/cosh(x)"]
    shapes += draw.choice(
        [[], [], [f"abs(x - {c})", f"sign(x - {c})"], [f"exp(-((x - {c})/{w})^2)"]]
    )
    for i in range(N):
        for j in range(i):
            if j == i - 1 or draw.random() < 0.4:
                g, a = f"{draw.size(0.001, 8)}*{draw.choice(shapes)}", draw.real(-2, 2)
                H[i][j], H[j][i] = draw.choice(
                    [(g, g), (f"{g}*exp(I*{a}*x)", f"{g}*exp(-I*{a}*x)")]
                )
                if not is_hermitian and draw.random() < 0.4:
                    H[i][j] += f"*{draw.real(-0.2, 1.5)}"
    return H, [(float(c), float(w) * ("exp(-((" in text(H)))]


def state(draw, is_hermitian):
    (H, features), (start, end) = hamiltonian(draw, is_hermitian), ends(draw, -3, 3)
    psi0 = [draw.randint(1, 8) / draw.choice([-4, 4]) for _ in H]
    U, doubt = evolution.evolution(H, start, end, features)
    truth = list(map(magnus.exact, U @ psi0)), doubt * mp.norm(psi0)
    return State(text(H), truth, {"from_": start, "to": end, "psi0": psi0, "points": 2})


@family(36)
def evolve_hermitian_states(draw):
    return state(draw, True)


@family(24)
def evolve_states_that_decay(draw):
    return state(draw, False)


@family(36)
def evolve_between_finite_ends(draw):
    (H, features), (start, end) = hamiltonian(draw, draw.random() < 0.7), ends(draw, -3, 3)
    U, doubt = evolution.evolution(H, start, end, features)
    U, rows = (
        mp.matrix([list(map(magnus.exact, row)) for row in U]),
        evolution.eigenvectors(H, end) ** -1,
    )
    A, doubt = rows * U * evolution.eigenvectors(H, start), doubt * mp.mnorm(rows, "f")
    truth = {
        (f + 1, i + 1): (abs(A[f, i]) ** 2, doubt * (2 * abs(A[f, i]) + doubt))
        for f, i in product(range(len(H)), repeat=2)
    }
    return Transitions(text(H), truth, start, end)


@family(24)
def evolve_in_a_rotating_field(draw):
    """A spin of N levels, whose H is constant in the frame that turns about the z axis."""
    N, k, (start, end) = draw.randint(2, 6), draw.size(1, 1e8), ends(draw, -3, 3)
    a, b, w = draw.real(-2, 2), draw.real(0.1, 2), draw.real(-4, 4)
    H, still = [["0"] * N for _ in range(N)], mp.zeros(N)
    for m in range(N):
        H[m][m], still[m, m] = f"{k}*{a}*{m}", (k * a - w) * m
        if m:
            g = f"{k}*{b}*sqrt({m * (N - m)})"
            H[m][m - 1], H[m - 1][m] = f"{g}*exp(-I*{w}*x)", f"{g}*exp(I*{w}*x)"
            still[m, m - 1] = still[m - 1, m] = k * b * mp.sqrt(m * (N - m))
    psi0 = [draw.randint(1, 8) / 4 for _ in H]
    first, last = (mp.diag([mp.expj(-w * m * x) for m in range(N)]) for x in (start, end))
    true = last * mp.expm(-1j * still * (end - start)) * first.H * mp.matrix(psi0)
    options = {"from_": start, "to": end, "psi0": psi0, "points": 2}
    return State(text(H), (list(true), CLOSED), options)


def two_levels(P):
    return {(1, 1): 1 - P, (2, 1): P, (1, 2): P, (2, 2): 1 - P}


@family(40)
def evolve_two_levels_to_infinity(draw):
    kind, a, b, c = draw.randrange(4), draw.real(0.1, 2), draw.real(0.1, 2), draw.real(-9, 9)
    k, y = draw.size(0.01, 1e4), f"(x - {c})"
    if kind == 0:  # Landau and Zener
        H, P = f"[[{k}^2*{y}, {k}*{a}], [{k}*{a}, -{k}^2*{y}]]", mp.exp(-mp.pi * a**2)
    elif kind == 1:  # Rosen and Zener
        g = f"{a}/cosh({k}*{y})"
        H, P = f"{k}*[[{b}, {g}], [{g}, -{b}]]", (mp.sinpi(a) * mp.sech(mp.pi * b)) ** 2
    elif kind == 2:  # Demkov and Kunike
        d, E = f"{b}*tanh({k}*{y})", mp.hypot(a, b)
        H, P = f"{k}*[[{d}, {a}], [{a}, -{d}]]", (mp.sinh(mp.pi * b) / mp.sinh(mp.pi * E)) ** 2
    else:  # Nikitin's exponential model, which is Petcov's for neutrinos in the Sun
        d, E = f"exp(-{y}) - {b}", mp.hypot(a, b)
        H, P = (
            f"[[{d}, {a}], [{a}, -({d})]]",
            mp.expm1(2 * mp.pi * (E + b)) / mp.expm1(4 * mp.pi * E),
        )
    digits = {"digits": 25} if kind == 0 and draw.random() < 0.3 else {}
    return Transitions(H, two_levels(P), *draw.sample(["-inf", "inf"], 2), **digits)


@family(40)
def evolve_many_crossings(draw):
    """Demkov and Osherov's level crosses N − 1 parallel ones. Or a spin sweeps through resonance,
    and its probabilities follow from those of spin 1/2, as Majorana showed."""
    N, k = draw.randint(3, 6), draw.size(0.3, 1e3)
    H, truth = [["0"] * N for _ in range(N)], {}
    if draw.random() < 0.6:
        H[0][0], left, level = f"{k}^2*x", mp.one, -3
        for m in range(1, N):
            g, level = draw.real(0.05, 0.7), level + draw.randint(1, 8) / 4
            H[m][m], H[0][m], H[m][0] = f"{k}*({level})", f"{k}*{g}", f"{k}*{g}"
            stays = mp.exp(-2 * mp.pi * g**2)
            truth[m, 1], left = left * (1 - stays), left * stays
        return Transitions(text(H), truth | {(N, 1): left})
    g = draw.real(0.1, 1)
    p = mp.exp(-2 * mp.pi * g**2)
    for m in range(N):
        H[m][m] = f"{k}^2*x*{m}"
        if m:
            H[m][m - 1] = H[m - 1][m] = f"{k}*{g}*sqrt({m * (N - m)})"
        truth[m + 1, 1] = mp.binomial(N - 1, m) * p**m * (1 - p) ** (N - 1 - m)
    return Transitions(text(H), truth)


@family(24)
def matrices_of_damping(draw):
    """The oracle solves for (ku, u'), where R = k² G."""
    N, k, (start, end) = draw.randint(2, 3), draw.size(1, 80), ends(draw, -2, 2)
    levels = [
        draw.choice(["2", f"({draw.real(0.5, 3)} + {draw.real(-0.4, 0.4)}*x)", "0"])
        for _ in range(N)
    ]
    G = [[levels[i] if i == j else f"{draw.real(-1, 1)}/{k}" for j in range(N)] for i in range(N)]
    P = [[f"{draw.real(-2, 3)}*{draw.choice(['1', 'x', 'cos(x)'])}" for _ in G] for _ in G]
    H = [["0"] * N + [f"I*{k}*{int(i == j)}" for j in range(N)] for i in range(N)]
    H += [[f"-I*{k}*{g}" for g in G[i]] + [f"-I*{p}" for p in P[i]] for i in range(N)]
    u0 = [draw.randint(1, 8) / 4 for _ in G]

    def truth(x):
        U, doubt = evolution.evolution(H, start, x)
        return list(map(magnus.exact, U[:N, :N] @ u0)), doubt * mp.norm(u0)

    return Initial(f"{k}^2*{text(G)}", truth, start, end, u0, [0] * N, damping=text(P))
