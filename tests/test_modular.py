"""Sums by evaluation modulo primes give exactly what FLINT's own products give."""

import warnings
from fractions import Fraction
from itertools import chain
from random import Random

import pytest
from flint import fmpq, fmpq_mpoly_ctx, fmpz

import pia
from pia.balls.precision import threads
from pia_flint import modular
from pia_flint.modular import costs, grid, residues, sums

RING = fmpq_mpoly_ctx.get(("v", 3), "lex")
FIRST, SECOND = residues.primes_for(30, fmpz(1))


@pytest.fixture(params=[1, 2])
def taken(request, monkeypatch):
    """Every sum that can go by evaluation does, on one thread or two. Lists their results."""
    found, dot = [], sums.dot
    monkeypatch.setattr(costs, "pays", lambda *_: True)
    monkeypatch.setattr(sums, "dot", lambda terms: found.append(dot(terms)) or found[-1])
    monkeypatch.setattr(grid, "CHUNK", 2**10)
    with threads(request.param):
        yield found


def operand(terms, number=1):
    coefficients = list(map(fmpz, terms.values()))
    a = grid.Operand(fmpq(*number.as_integer_ratio()), chain(*terms), coefficients)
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
    assert FIRST in a.grid.moduli.primes
    assert_exact([(1, a, unlucky)])
    assert FIRST not in a.grid.moduli.primes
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
    monkeypatch.setattr(grid, "MOST_HELD", 300)
    series = [line([k, 1, -k, 2]) for k in range(9)]
    assert_exact([(1, a, a) for a in series])
    assert {a.values is None for a in series} == {True, False}


def test_what_the_primes_cannot_hold_is_declined(taken):
    a = line([2**40_000, 1])
    assert sums.dot([(1, a, a)]) is None


def test_a_wrong_residue_is_noticed(taken):
    a = line([3**50, 5**40, 1])
    assert_exact([(1, a, a)])
    a.values[0, 0, 0] += 1
    with pytest.raises(ArithmeticError, match="not exact"):
        sums.dot([(1, a, a)])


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
    def printed(fewest):
        monkeypatch.setattr(modular, "FEWEST_PRODUCTS", fewest)
        with warnings.catch_warnings(action="ignore", category=pia.PiaWarning):
            return command(**arguments, threads=sums.ctx.threads).render()

    monkeypatch.setattr(modular, "LEAST_WORK", 0)
    plain = printed(10**9)
    assert not taken
    assert printed(2) == plain
    assert any(taken)
