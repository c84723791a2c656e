"""Wells side by side: their last levels, and clusters that rounding cannot part."""

from random import Random

import mpmath
import numpy as np
import pytest

import pia


def levels_below(E, depth, edges, wall):
    """Sturm's count of zeros, for square wells between alternate edges, in closed form."""
    with mpmath.workdps(120):
        E, zeros = mpmath.mpf(E), 0
        decay = mpmath.sqrt(-E)
        u, slope = (mpmath.tanh(decay * edges[0]) if wall else 1), decay
        for k, length in enumerate(np.diff(edges).tolist()):
            if k % 2:
                c, s = mpmath.cosh(decay * length), mpmath.sinh(decay * length)
                before, u, slope = u, u * c + slope * s / decay, u * s * decay + slope * c
                zeros += before * u < 0
            else:
                q = mpmath.sqrt(E + depth)
                start = mpmath.atan2(q * u, slope)
                end = start + q * length
                zeros += mpmath.floor(end / mpmath.pi) - mpmath.floor(start / mpmath.pi)
                u, slope = mpmath.sin(end), q * mpmath.cos(end)
        return int(zeros + (u * (slope + decay * u) < 0))


def seeded(seed):
    random = Random(seed)
    count, spacing, wall = random.randint(1, 4), random.choice([3, 4, 8]), seed % 3 == 2
    first = 2 + random.randrange(5) if wall else seed % 3 - spacing * (count - 1) / 2
    return random.choice([2, 5, 20, 50]), [first + spacing * k for k in range(count)], wall


@pytest.mark.parametrize(
    ("depth", "centres", "wall"),
    [(20, [-4, 4], False), (5, [-2, 2], False), (50, [-12, -4, 4, 12], False)]
    + [seeded(seed) for seed in range(18)],
)
def test_all_levels_of_square_wells(depth, centres, wall):
    wells = " + ".join(f"(abs(x - ({c})) < 1)" for c in centres)
    table = pia.levels(f"E + {depth}*({wells})", n="all", from_=0 if wall else None)
    edges = [c + side for c in centres for side in (-1, 1)]
    assert len(table) == levels_below(-1e-20, depth, edges, wall)
    for row in table:
        below, above = (levels_below(row.E + s * row.error, depth, edges, wall) for s in (-1, 1))
        assert below <= row.n < above


def test_a_trial_that_decays_to_the_last_bit():
    (row,) = pia.levels("E + 20*((abs(x - 4) < 1) + (abs(x + 4) < 1))", n=5)
    assert abs(row.E + 6.10846613053996) < 1e-12


@pytest.mark.parametrize(
    ("depth", "centres"), [(50, [0, 15]), (20, [-10, 0, 10]), (80, [-15, -5, 5, 15])]
)
def test_all_levels_of_gaussian_wells(depth, centres):
    """Against the sinc basis."""
    step = 0.1
    x, k = np.arange(-45, 45, step), np.arange(900)
    apart = np.maximum(abs(k[:, None] - k), 1)
    kinetic = np.where(k[:, None] == k, np.pi**2 / 3, 2 * (-1.0) ** apart / apart**2) / step**2
    V = -depth * sum(np.exp(-((x - c) ** 2)) for c in centres)
    exact = np.linalg.eigvalsh(kinetic + np.diag(V))
    table = pia.levels(
        f"E + {depth}*({'+'.join(f'exp(-(x - ({c}))^2)' for c in centres)})", n="all"
    )
    assert table.column("E") == pytest.approx(exact[exact < 0], abs=1e-7)


def test_the_functions_of_a_narrow_band():
    """The walls are at crests, so level n is a standing Bloch wave: sin((n + 1)π(j − ½)/4) in
    well j."""
    table = pia.levels("E - 50*cos(x)", from_="-4*pi", to="4*pi", n="0:3")
    for row in table:
        found = row.wavefunction(np.pi * np.array([-3, -1, 1, 3]))
        expected = np.sin((row.n + 1) * np.pi * (np.arange(1, 5) - 0.5) / 4)
        assert found / np.linalg.norm(found) == pytest.approx(
            expected / np.linalg.norm(expected), abs=1e-7
        )
