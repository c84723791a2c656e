"""These classes give access to the terms of a series by order, as in `result.Y[2]`.

The entries of a result are stored under flat names such as "Y2", or "s1_2" for component 2 of the
vector s_1. For the wave u = s q^(−1/2) exp(i∫q dx), the series are q = Q Σ Y_m and s = Σ s_m, where
Q² is an eigenvalue of R less the auxiliary function, and s_0 is its eigenvector.
"""

from __future__ import annotations

import re
from abc import abstractmethod
from collections.abc import Iterator, Mapping
from itertools import groupby
from typing import Any


class Members(Mapping[str, Any]):
    """This is a mapping from the names of the JSON output to results.

    The names without a number are attributes too.
    """

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name not in self:
            raise AttributeError(f"this result has no {name}")
        return self[name]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self]

    @property
    def Y(self) -> Mapping[int, Any]:
        """Return the corrections Y_m of q = Q Σ Y_m, by order m."""
        return _Orders(self, "Y")

    @property
    def W(self) -> Mapping[int, Any]:
        """Return the terms W_m of 1/q = Σ W_m/Q, by order m."""
        return _Orders(self, "W")

    @property
    def A(self) -> Mapping[int, Any]:
        """Return the terms A_m of u = Q^(−1/2) exp(i∫Q dx) Σ A_m, by order m."""
        return _Orders(self, "A")

    @property
    def zeta(self) -> Mapping[int, Any]:
        """Return the terms ζ_m of the argument of the uniform wave |ζ'|^(−1/2) Ai(−ζ), by order
        m."""
        return _Orders(self, "zeta")

    @property
    def u(self) -> Any:
        """Return the wave. That of a set is the vector of u_1, u_2, ..."""
        return self._entry("u")

    @property
    def du(self) -> Any:
        """Return the derivative of the wave. That of a set is the vector of du_1, du_2, ..."""
        return self._entry("du")

    @property
    def cp(self) -> Mapping[int, Any]:
        """Return the coefficients cp_m of s_m = cp_m s⊥ + c_m s0 (two equations), by order m."""
        return _Orders(self, "cp")

    @property
    def c(self) -> Mapping[int, Any]:
        """Return the coefficients c_m of the eigenvector s0 in the corrections s_m, by order m."""
        return _Orders(self, "c")

    @property
    def b(self) -> Mapping[int, Any]:
        """Return the vectors b_m of the coupled recurrence, by order m."""
        return _Orders(self, "b")

    @property
    def w(self) -> Mapping[int, Any]:
        """Return the phases w_m = ∫Q Y_m dx, by order m."""
        return _Orders(self, "w")

    @property
    def E(self) -> Mapping[int, Any]:
        """Return the terms E_k of the series about an extremum, by order k."""
        return _Orders(self, "E")

    @property
    def s(self) -> Mapping[int, Any]:
        """Return the terms s_m of the amplitude, as column vectors, by order m from 0."""
        return _Orders(self, "s")

    @property
    def K(self) -> Mapping[int, Any]:
        """Return the terms K_m of the effective Hamiltonian, by order m. For a block of several
        eigenvectors they are matrices."""
        return _Orders(self, "K")

    @property
    def S(self) -> Mapping[int, Any]:
        """Return the terms S_m of the frame, by order m, with one column for each eigenvector."""
        return _Orders(self, "S")

    @property
    def s0(self) -> Any:
        """Return the eigenvector that belongs to the eigenvalue Q²."""
        return self._entry("s0")

    @property
    def sperp(self) -> Any:
        """Return the vector s⊥ = (−s02*, s01*), which is orthogonal to s0 (two equations)."""
        return self._entry("sperp")

    @abstractmethod
    def _vector(self, components: list[Any]) -> Any: ...

    @abstractmethod
    def _whole(self, number: int) -> Any:
        """Return an integer in the type, and for arrays the shape, that the entries have."""

    def _entry(self, name: str) -> Any:
        """Return the member of this name, the vector of name_1, name_2, ..., or the matrix of
        name_1_1, name_1_2, ..."""
        parts = [n for n in self if n.startswith(f"{name}_")]
        if not parts and name not in self:
            raise AttributeError(name)  # `__getattr__` then words the error
        if f"{name}_1_1" in parts:
            rows = groupby(parts, lambda n: n.rpartition("_")[0])
            return self._vector([[self[n] for n in row] for _, row in rows])
        return self._vector([self[n] for n in parts]) if parts else self[name]


class Arrays(Members):
    """This holds the values of formulas on arrays of points, as `Result.on` returns them.

    A vector such as `s0` has its components along the first axis, and a matrix along the first
    two.
    """

    def __init__(self, values: Mapping[str, Any]) -> None:
        self._values = values

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __getitem__(self, name: str) -> Any:
        return self._values[name]

    def __repr__(self) -> str:
        return f"<pia arrays of shape {self._whole(0).shape}: {', '.join(self)}>"

    def _vector(self, components: list[Any]) -> Any:
        import numpy as np

        return np.stack(components)

    def _whole(self, number: int) -> Any:
        import numpy as np

        return np.full(np.shape(next(iter(self.values()), 0)), float(number))


class _Orders(Mapping[int, Any]):
    """This maps each order m to the result that is named by a stem and m, as "Y2" is by Y and 2."""

    def __init__(self, result: Members, stem: str) -> None:
        matches = (re.fullmatch(rf"{stem}(\d+)(_1){{0,2}}", name) for name in result)
        self._result, self._stem, self._orders = result, stem, [int(m[1]) for m in matches if m]

    def __iter__(self) -> Iterator[int]:
        return iter(self._orders)

    def __len__(self) -> int:
        return len(self._orders)

    def __getitem__(self, order: int) -> Any:
        if order in self._orders:
            return self._result._entry(f"{self._stem}{order}")
        if self._stem in ("Y", "W", "A") and order in range(max(self._orders, default=0) + 1):
            return self._result._whole(int(order == 0))  # Y0 = 1; one equation has no odd orders
        raise KeyError(order)

    def __repr__(self) -> str:
        return repr(dict(self))
