"""This module gives the Y_2n of a general R, without multiplying any polynomials.

The phase q dx is invariant under a change of variable. Under x -> x + ξ(x),

    δR = ξR' + 2ξ'R + ξ'''/2,      δq = (ξq)',      δeps0 = ξ eps0',

and Q² changes as R does, without the last term. The coefficient of each derivative of ξ in δq gives
a linear constraint on the Y_2n. Let c(j, k) = C(j, k + 1) + 2 C(j, k), and let an index j count
derivatives. In the variable ζ, with e_j for the derivatives of eps0, constraint k ≥ 0 is

    2 ∂Y_(2n+2)/∂e_k = δ_k0 Y_2n − Σ_(j≥k) c(j, k) e_(j−k) ∂Y_2n/∂e_j − ½ ∂Y_2n/∂e_(k−2).

In x, for k ≥ 1, it reads in terms of R (with Q² = R), or in terms of Q² and eps0,

    Σ_(j≥k) c(j, k) R_(j−k) ∂Y_2n/∂R_j = −½ ∂Y_(2n−2)/∂R_(k−2) − δ_k2 Y_(2n−2)/(4R),
    Σ_(j≥k) c(j, k) Q²_(j−k) ∂Y_2n/∂Q²_j = −Σ_j C(j, k + 1) e_(j−k) ∂Y_2n/∂e_j.

Take constraint k for the monomials whose highest derivative is the k-th. Each coefficient is then a
short sum of known ones, so the cost follows the size of the result.

Give e_j the weight j + 2, and R_j or Q²_j the weight j. Each monomial of Y_2n has the total weight
2n, so it is a partition of 2n, whose parts are the weights of its factors. The powers of R or Q²
follow from the dimensions, so these are set to 1 meanwhile.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import count
from math import comb

import numpy as np
import sympy as sp

from pia import Formula
from pia_flint import partitions
from pia_flint.partitions import Array, blocks, table

Symbols = Sequence[sp.Symbol]


def in_zeta(eps0: Symbols) -> Iterator[Formula]:
    """Yield Y_2, Y_4, ... in eps0 and its derivatives by ζ."""
    for n, (exponents, numbers) in enumerate(_in_zeta(), 1):
        yield partitions.formula(eps0[2 * n - 2 :: -1], exponents[:, :1:-1], numbers, 4**n // 2)


def in_R(R: Symbols) -> Iterator[list[Formula]]:
    """Yield a list for each Y_2n: its coefficients of R^(−n−1), R^(−n−2), ..., as polynomials in
    R', R'', ... The argument lists the symbols of those derivatives."""
    before, old = table(0, 1), np.ones(1, object)
    for n in count(1):

        def source(
            k: int, size: int, n: int = n, before: Array = before, old: Array = old
        ) -> Array:
            """Return the right side of constraint k, times 64^n to make it whole."""
            if k == 1:
                return np.zeros(size, object)
            if k == 2:
                return old[-size:] * (32 * (n - 1 + _degrees(before[-size:])) - 16)
            return -32 * _partial_derivative(before, old, k - 2, partitions.count(2 * n - 2, k, 1))

        before = table(2 * n, 1)
        old, degrees = _descended(before, source, np.zeros(len(before), object)), _degrees(before)
        yield [
            partitions.formula(R[2 * n - 1 :: -1], before[rows, :0:-1], old[rows], 64**n)
            for rows in (degrees == degree for degree in range(1, 2 * n + 1))
        ]


def in_x(Q2: Symbols, eps0: Symbols, order: Symbols) -> Iterator[Formula]:
    """Yield Y_2, Y_4, ... in Q², eps0 and their derivatives, with the variables in this order."""
    for n, (_, numbers) in enumerate(_in_zeta(), 1):
        found = _with_derivatives_of_Q2(2 * n, numbers * 4**n)
        # The columns are Q², its derivatives, and then those of eps0.
        exponents = np.zeros((sum(c.size for c in found), 4 * n - 2), np.uint8)
        first = 0
        for weight, c in enumerate(found):
            rows, first = exponents[first : first + c.size], first + c.size
            rows[:, 1 : weight + 1] = table(weight, 1)[:, 1:].repeat(c.shape[1], axis=0)
            rows[:, 2 * n - 1 : 4 * n - 2 - weight] = np.tile(
                table(2 * n - weight, 2)[:, 2:], (len(c), 1)
            )
        numbers = np.concatenate([c.ravel() for c in found])
        exponents, numbers = exponents[numbers != 0], numbers[numbers != 0]
        in_Q2, in_eps0 = (part.sum(axis=1, dtype=int) for part in np.hsplit(exponents, [2 * n - 1]))
        below = n - in_eps0 + in_Q2
        exponents[:, 0] = below.max() - below
        symbols = [*Q2[: 2 * n - 1], *eps0[: 2 * n - 1]]
        columns = sorted(range(len(symbols)), key=lambda k: order.index(symbols[k]))
        falling = np.lexsort(exponents[:, columns[::-1]].T)[::-1]
        ordered = [symbols[k] for k in columns], exponents[falling][:, columns], numbers[falling]
        top = partitions.formula(*ordered, 16**n // 2)
        bottom = Formula.of(Q2[0] ** -int(below.max()))
        yield Formula(top.coefficient, top.factors + bottom.factors)


def _c(j: int, k: int) -> int:
    return comb(j, k + 1) + 2 * comb(j, k)


def _in_zeta() -> Iterator[tuple[Array, Array]]:
    """Yield the exponents and the coefficients of ½·4^n Y_2n, which are integers."""
    before, old = table(2, 2), np.ones(1, object)
    for weight in count(4, 2):
        yield before, old
        exponents, earlier = table(weight, 2), blocks(weight - 2, 2)
        new = np.zeros(len(exponents), object)
        for part, rows in blocks(weight, 2).items():
            k, rest, total = part - 2, _without(exponents[rows], part), new[rows]
            if k == 0:
                total += 2 * old[-1:]
            if k >= 2:
                total -= _partial_derivative(
                    before, old, part - 2, partitions.count(weight - 2, part, 2)
                )
            for i in range(k + 1):
                if (where := np.flatnonzero(rest[i + 2])).size:
                    higher = slice(earlier[part + i].stop - where.size, earlier[part + i].stop)
                    times = 1 if i else before[higher, part].astype(int)
                    total[where] += old[higher] * (-2 * _c(k + i, k) * times)
            _divide(total, rest[part] + 1)
        before, old = exponents, new


def _with_derivatives_of_Q2(weight: int, in_zeta: Array) -> list[Array]:
    """Return a matrix of coefficients for each number of derivatives that fall on Q². Its rows are
    the monomials in those of Q², and its columns the monomials in those of eps0."""
    found = [in_zeta[None]]
    for number in range(1, weight - 1):
        target = table(weight - number, 2)

        def source(k: int, size: int, number: int = number, target: Array = target) -> Array:
            origin, total = table(weight - number + k, 2), np.zeros((size, len(target)), object)
            for part in range(3, weight - number + 1):
                times = origin[:, part + k].astype(int)
                terms = found[number - k][-size:, times > 0] * times[times > 0]
                total[:, target[:, part] > 0] -= comb(part + k - 2, k + 1) * terms
            return total

        exponents = table(number, 1)
        found.append(_descended(exponents, source, np.zeros((len(exponents), len(target)), object)))
    return found


def _descended(exponents: Array, source: Callable[[int, int], Array], new: Array) -> Array:
    """Solve Σ c(j, k) R_(j−k) ∂Y/∂R_j = source for `new`, from the highest derivative down.
    `source(k, size)` gives the right side, for the monomials with no derivative beyond the k-th."""
    places = blocks(exponents.shape[1] - 1, 1)
    for k, rows in places.items():
        rest, total = _without(exponents[rows], k), source(k, rows.stop - rows.start)
        for i in range(1, k + 1):
            if (where := np.flatnonzero(rest[i])).size:
                stop = places[k + i].stop
                total[where] -= _c(k + i, k) * new[stop - where.size : stop]
        _divide(total, 2 * (rest[k].astype(int) + 1))
        new[rows] = total
    return new


def _without(exponents: Array, part: int) -> Array:
    """Divide each monomial by its highest derivative, and return the exponents, transposed."""
    rest = exponents[:, : part + 1].T.copy()
    rest[part] -= 1
    return rest


def _partial_derivative(exponents: Array, numbers: Array, part: int, last: int) -> Array:
    """Differentiate the `last` final terms by the variable of weight `part`, and return the
    coefficients."""
    times = exponents[-last:, part]
    slope, times = numbers[-last:][times > 0], times[times > 0]
    slope[times > 1] *= times[times > 1].astype(object)
    return slope


def _degrees(exponents: Array) -> Array:
    return exponents.sum(axis=1, dtype=int)


def _divide(numbers: Array, divisors: Array) -> None:
    """Divide each row in place. Theory says that no remainder is left, and that is checked."""
    where = np.flatnonzero(divisors > 1)
    dividends, by = (
        numbers[where],
        divisors[where].astype(object).reshape(-1, *[1] * (numbers.ndim - 1)),
    )
    if (dividends % by).any():
        raise ArithmeticError("a coefficient of the general formulas is not whole")
    numbers[where] = dividends // by
