"""Sums and reciprocals by evaluation modulo primes give exactly what FLINT's own products give."""

import warnings
from fractions import Fraction
from itertools import chain
from operator import mul
from random import Random

import pytest
from flint import fmpq, fmpq_mpoly_ctx, fmpz

import pia
from pia import progress
from pia.cores import threads
from pia_flint import modular
from pia_flint.modular import costs, grid, reciprocal, residues, sums, table, transform
from pia_flint.modular.operand import Operand

RING = fmpq_mpoly_ctx.get(("v", 3), "lex")
FIRST, SECOND = residues.primes_for(30, 1)


@pytest.fixture(params=[1, 2])
def taken(request, monkeypatch):
    """All that can go by evaluation does, on one thread or two, and in many small parts. Lists
    the ways that gave a result."""
    found = []

    def watch(module, name):
        def watched(*arguments, function=getattr(module, name)):  # noqa: B008
            result = function(*arguments)
            found.extend([name] if result else [])
            return result

        monkeypatch.setattr(module, name, watched)

    watch(sums, "dot")
    watch(reciprocal, "reciprocal")
    monkeypatch.setattr(costs, "pays", lambda *_: True)
    monkeypatch.setattr(costs, "reciprocal_pays", lambda *_: True)
    monkeypatch.setattr(grid, "LEAST_SHARE", 1)
    monkeypatch.setattr(grid, "CHUNK", 2**10)
    monkeypatch.setattr(reciprocal, "BLOCK", 2**12)
    monkeypatch.setattr(transform, "SHORT", 8)
    with threads(request.param):
        yield found


def operand(terms, number=1):
    coefficients = [fmpz(int(c)) for c in terms.values()]
    a = Operand(fmpq(*number.as_integer_ratio()), chain(*terms), coefficients)
    a.plain = RING.from_dict(terms) * a.number
    return a


def assert_exact(terms):
    found = sums.dot(terms)
    plain = sum(a.plain * b.plain * fmpq(*w.as_integer_ratio()) for w, a, b in terms)
    assert RING.from_dict(found.terms) * found.number == plain
    return found


def random_operand(random, steps, size, bits, number=1):
    origin = [random.randrange(40, 43) for _ in range(3)]
    terms = {tuple(origin): 1}
    for _ in range(3 * size):
        moves = [[n * k for k in step] for step in steps for n in [random.randrange(size)]]
        terms[tuple(map(sum, zip(origin, *moves, strict=True)))] = random.randint(
            -(2**bits), 2**bits
        )
    return operand(terms, number)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(
    "steps",
    [[(1, 0, 0)], [(2, -1, -3)], [(2, 0, 1), (1, 1, -2)], [(1, 1, 0), (0, 2, 0), (0, 0, 3)]],
)
def test_a_growing_convolution(taken, steps, seed):
    random, series = Random(seed), []
    for n in range(2, 10):
        number = Fraction(random.randint(1, 99), random.randint(1, 99))
        series.append(random_operand(random, steps, n // len(steps) + 2, 30 * n, number))
        weights = random.choices([1, -2, Fraction(3, 7)], k=len(series))
        assert_exact(list(zip(weights, series, series[::-1], strict=True)))


def line(coefficients, number=1):
    return operand({(k, 0, 0): c for k, c in enumerate(coefficients)}, number)


@pytest.mark.parametrize("number", [FIRST, Fraction(1, FIRST), Fraction(FIRST, SECOND**2)])
def test_a_prime_that_divides_a_number_is_left_out(taken, number):
    a, b, unlucky = line([1, 2, 3]), line([FIRST, -SECOND]), line([5, 7], number)
    assert_exact([(1, a, b), (1, b, b)])
    assert FIRST in a.table.grid.moduli.primes
    assert_exact([(1, a, unlucky)])
    assert FIRST not in a.table.grid.moduli.primes
    assert_exact([(number, b, b), (number, a, b)])


def test_polynomials_that_vanish_at_the_points(taken):
    """t − 1 and t + 1 do, modulo every prime."""
    assert_exact([(1, line([-1, 1]), line([1, 1])), (1, line([-1, 0, 0, 0, 1]), line([FIRST] * 9))])


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("bits", [15, 16, 22, 23, 64, 3000])
def test_coefficients_that_reach_the_bound(taken, sign, bits):
    a, b = line([sign * (2**bits - 1), 0]), line([2**bits - 1, 0])
    assert_exact([(1, a, b)] * 7)
    assert_exact([(1, line([sign * 2**bits] * 5), b)])


def test_more_products_than_a_double_can_add(taken):
    a = line([FIRST // 2, 0])
    assert_exact([(1, a, a)] * (4 * residues.MOST_TERMS + 1))


def test_a_sum_that_cancels(taken):
    a, b = line([1, 0, 0, 4]), line([0, 5, 6])
    assert not assert_exact([(2, a, b), (-1, b, a), (-1, a, b)]).terms


def test_operands_beyond_the_memory_allowed(taken, monkeypatch):
    monkeypatch.setattr(table, "MOST_HELD", 300)
    series = [line([k, 3**90, -k, 2]) for k in range(6)]
    assert_exact(list(zip([1] * 6, series, series[::-1], strict=True)))
    assert 0 < series[0].table._held < len(series[0].table.grid.moduli.primes) / 2


@pytest.mark.parametrize("seed", range(3))
def test_operands_that_meet_in_any_order(taken, seed):
    """Two families take turns, so that a table is given up while some operands still name it."""
    random = Random(seed)
    pool = [random_operand(random, [(1, 0, 0)], 2 + n, 9 * n) for n in range(24)]
    for n in range(3, 24):
        known = pool[n % 2 : n : 1 + n % 3 // 2] + pool[:1]
        assert_exact([(1, random.choice(known), random.choice(known)) for _ in range(n)])


def test_what_the_primes_cannot_hold_is_declined(taken):
    a = line([2**40_000, 1])
    assert sums.dot([(1, a, a)]) is None


def test_a_wrong_residue_is_noticed(taken):
    a = line([3**50, 5**40, 1])
    assert_exact([(1, a, a)])
    a.table._values[a.slot, 0, 0] += 1
    with pytest.raises(ArithmeticError, match="not exact"):
        sums.dot([(1, a, a)])


def assert_inverts(series, length):
    found = reciprocal.reciprocal(series, length, progress.track)
    plain = [RING.constant(1)]
    for n in range(1, length + 1):
        plain.append(-sum(a.plain * plain[n - k] for k, a in series.items() if k <= n))
    assert [RING.from_dict(b.terms) * b.number for b in found] == plain[1:]
    return found


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("steps", [[(1, 0, 0)], [(2, -1, -3)], [(2, 0, 1), (1, 1, -2)]])
def test_a_reciprocal_with_gaps(taken, steps, seed):
    random, series = Random(seed), {}
    for k in [1, *random.sample(range(2, 9), 4)]:
        moves = [[random.randrange(-k, k + 2) for _ in steps] for _ in range(3 * k)]
        terms = {
            tuple(20 * k + sum(map(mul, move, axis)) for axis in zip(*steps, strict=True)): (
                random.randint(1, 2 ** (40 * k)) * random.choice([1, -1])
            )
            for move in moves
        }
        series[k] = operand(terms, Fraction(random.randint(-99, -1), random.randint(1, 99)))
    assert_inverts(series, 9)


@pytest.mark.parametrize("number", [FIRST, Fraction(1, FIRST), Fraction(FIRST, SECOND**2), 7**900])
def test_a_reciprocal_with_awkward_numbers(taken, number):
    assert_inverts({1: line([-1, 1], number), 2: line([FIRST, 2**700, -SECOND], number**2)}, 6)


def test_a_reciprocal_that_reaches_the_bound(taken):
    """Nothing cancels, and one coefficient is nearly the whole norm."""
    assert_inverts({k: line([2 ** (64 * k), 1], -1) for k in range(1, 13)}, 12)


def test_a_reciprocal_that_ends(taken):
    a = line([1, -3])
    powers = {k: operand((a.plain**k).to_dict()) for k in range(1, 7)}
    assert [bool(b.terms) for b in assert_inverts(powers, 6)] == [True] + [False] * 5


def test_a_reciprocal_with_more_products_than_a_double_can_add(taken, monkeypatch):
    monkeypatch.setattr(reciprocal, "MOST_TERMS", 3)
    assert_inverts({k: line([FIRST // 2, k]) for k in range(1, 12)}, 11)


def printed(command, arguments):
    with warnings.catch_warnings(action="ignore", category=pia.PiaWarning):
        return command(**arguments, threads=pia.allowed_threads()).render()


@pytest.mark.parametrize(
    "arguments",
    [
        {"example": "parabolic", "nmax": 16},
        {"example": "budden", "nmax": 10},
        {"R": "a - x^2 - b*x^4", "nmax": 8},
        {"R": f"x^3/{FIRST} + {SECOND}*x + 10^30", "nmax": 8},
        {"R": "E + 2/x - 6/x^2", "aux": "1/(4*x^2)", "nmax": 8},
        {"R": "x^2 + c + 1/(x - 1)", "aux": "1/(x - 1)", "nmax": 8},
        {"R": "x^2 + 1 + 1/(x^2 - 3)", "aux": "1/(x^2 - 3)", "nmax": 9},
        {"R": "x^6/(x^2 + 1)^3", "nmax": 8},
        {"R": "(x - a)*(x - 1)/(b*x^2)*x", "nmax": 8},
    ],
)
def test_whole_reciprocals(taken, monkeypatch, arguments):
    plain = printed(pia.scalar, arguments)
    assert not taken
    monkeypatch.setattr(modular, "LONG_SERIES", 0)
    assert printed(pia.scalar, arguments) == plain
    assert taken == ["reciprocal"]


@pytest.mark.parametrize(
    ("command", "arguments"),
    [
        (pia.scalar, {"example": "parabolic", "nmax": 16}),
        (pia.scalar, {"example": "budden", "nmax": 10}),
        (pia.scalar, {"R": "a - x^2 - b*x^4", "nmax": 8}),
        (pia.scalar, {"R": "a - 2*q*cos(2*x)", "nmax": 6}),
        (pia.scalar, {"R": f"x^3/{FIRST} + {SECOND}*x + 10^30", "nmax": 8}),
        (pia.scalar, {"R": "sqrt(x) + I*x", "nmax": 5}),
        (pia.coupled, {"example": "A", "mmax": 7}),
        (pia.coupled, {"example": "A", "mmax": 5, "theory": "fulling"}),
    ],
)
def test_whole_problems(taken, monkeypatch, command, arguments):
    plain = printed(command, arguments)
    assert not taken
    monkeypatch.setattr(modular, "LEAST_WORK", 0)
    monkeypatch.setattr(modular, "FEWEST_PRODUCTS", 2)
    assert printed(command, arguments) == plain
    assert "dot" in taken
