"""The crossing of a long cell by several solutions at once, without losing the weaker of them.

Across such a cell the 2N waves of N equations are multiplied by exp(E_k), where the real parts of
the E_k may differ by thousands. The transfer matrix

    T = end · diag(exp E) · start⁻¹

then keeps only the fastest growing wave, and all solutions would come out parallel. So they are
first recombined, by a unitary matrix, until the j-th holds none of the j − 1 fastest waves. Each
can then be divided by its own growth.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from pia.numerics.arrays import EPS, Doubles, Floats, Mask, adjoint


class LongSteps(NamedTuple):
    """These are long cells of a set, whose index is the first axis of every field.

    Waves j and N + j belong to channel j, which is one eigenvalue of R. For a real path, the first
    of them travels or grows in the direction of the step.
    """

    start: Doubles
    """The states of the waves at the start of the step, with axes (cell, component, wave)."""
    end: Doubles
    """The same at the end of the step, without their exponentials."""
    exponent: Doubles
    """The E of each wave, with axes (cell, wave)."""
    channels_at_start: Doubles
    """The matrix that takes (√k·a, a'/√k) to the state at the start, where a holds the amplitude of
    u in each channel and k its wave number. Each wave moves in the plane of its own channel."""
    channels_at_end: Doubles
    """The same matrix at the end."""
    slow: Mask
    """This is true for a channel that spans only a few radians, with axes (cell, channel). Its two
    solutions are no waves, and have E = 0."""

    @classmethod
    def joined(cls, parts: Sequence[LongSteps]) -> LongSteps:
        """Return the cells of all the parts, one part after another."""
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    def some(self, index: Any) -> LongSteps:
        """Return the cells that an index selects."""
        return LongSteps(*(field[index] for field in self))

    def scaled(self, before: Floats, after: Floats) -> LongSteps:
        """Return the steps for states whose components are multiplied by `before` at the start, and
        by `after` at the end. Both have the axes (cell, component)."""
        first, last = before[..., None], after[..., None]
        return self._replace(
            start=self.start * first,
            end=self.end * last,
            channels_at_start=self.channels_at_start * first,
            channels_at_end=self.channels_at_end * last,
        )

    def reversed(self) -> LongSteps:
        """Return the steps from the end of each cell to its start, with u' taken that way."""
        N = self.slow.shape[1]
        sign = np.repeat([1, -1], N)
        start, end = (np.roll(waves, N, axis=2) * sign[:, None] for waves in (self.end, self.start))
        first, last = (
            np.outer(sign, sign) * c for c in (self.channels_at_end, self.channels_at_start)
        )
        return LongSteps(start, end, -np.roll(self.exponent, N, axis=1), first, last, self.slow)

    def dual(self) -> LongSteps:
        """Return the steps whose transfer matrices are the inverse adjoints of these. They carry
        what is orthogonal to a solution to what is orthogonal to it at the end."""
        start, end = (adjoint(np.linalg.inv(waves)) for waves in (self.start, self.end))
        return self._replace(start=start, end=end, exponent=-self.exponent.conj())

    def carried(self, frames: Doubles) -> tuple[Doubles, Doubles]:
        """Return (F, C) for the frame on each cell, where F = T·frame·C has columns of moderate
        size that are not parallel. C is as small as the growth was large."""
        order = np.argsort(-self.exponent.real, axis=1, kind="stable")
        exponent = np.take_along_axis(self.exponent, order, 1)
        amplitudes = np.take_along_axis(np.linalg.solve(self.start, frames), order[..., None], 1)
        unitary, upper = np.linalg.qr(adjoint(amplitudes))
        lower, lead = adjoint(upper), np.arange(frames.shape[-1])
        # A growing wave that is absent to the last bit is there by rounding in any other case.
        missing = (lower[:, lead, lead] == 0) * EPS * abs(lower).max(axis=1)
        lower[:, lead, lead] += missing
        growth = exponent.real[:, None, lead]
        gain = np.exp(
            np.minimum(exponent.real[..., None] - growth, 0) + 1j * exponent.imag[..., None]
        )
        end = np.take_along_axis(self.end, order[:, None], 2)
        return end @ (lower * gain), unitary * np.exp(-growth)
