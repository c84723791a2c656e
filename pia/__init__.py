"""The phase integral approximation of u'' + R(x) u = 0, exact and to any order.

These names are the whole public API; every submodule is private. They are imported on first use.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pia.algebra.fractions import FractionAlgebra
    from pia.algebra.polynomials import Polynomials
    from pia.algebra.protocol import Algebra
    from pia.algebra.series import SeriesAlgebra
    from pia.api.adiabatic import adiabatic
    from pia.api.evolve import evolve
    from pia.api.extremum import extremum
    from pia.api.formulas import bvectors, coupled, scalar
    from pia.api.modes import modes
    from pia.api.phase import phase
    from pia.api.result import Result
    from pia.api.solution import Solution
    from pia.api.solve import solve
    from pia.api.spectra import levels, transmission
    from pia.api.stokes import stokes
    from pia.api.table import Table
    from pia.backend_tests.api import bench, check_backend
    from pia.cores import allowed_threads
    from pia.errors import ComputationError, InputError, PiaError, PiaWarning
    from pia.field.field import Field
    from pia.symbolic.formula import Formula, Polynomial

    __version__: str

__all__ = [
    "Algebra",
    "ComputationError",
    "Field",
    "Formula",
    "FractionAlgebra",
    "InputError",
    "PiaError",
    "PiaWarning",
    "Polynomial",
    "Polynomials",
    "Result",
    "SeriesAlgebra",
    "Solution",
    "Table",
    "adiabatic",
    "allowed_threads",
    "bench",
    "bvectors",
    "check_backend",
    "coupled",
    "evolve",
    "extremum",
    "levels",
    "modes",
    "phase",
    "scalar",
    "solve",
    "stokes",
    "transmission",
]

_HOMES = {
    "symbolic.formula": ("Formula", "Polynomial"),
    "algebra.fractions": ("FractionAlgebra",),
    "algebra.polynomials": ("Polynomials",),
    "algebra.series": ("SeriesAlgebra",),
    "algebra.protocol": ("Algebra",),
    "api.formulas": ("bvectors", "coupled", "scalar"),
    "backend_tests.api": ("bench", "check_backend"),
    "api.evolve": ("evolve",),
    "api.adiabatic": ("adiabatic",),
    "api.extremum": ("extremum",),
    "api.modes": ("modes",),
    "api.phase": ("phase",),
    "cores": ("allowed_threads",),
    "errors": ("ComputationError", "InputError", "PiaError", "PiaWarning"),
    "field.field": ("Field",),
    "api.solve": ("solve",),
    "api.solution": ("Solution",),
    "api.spectra": ("levels", "transmission"),
    "api.stokes": ("stokes",),
    "api.result": ("Result",),
    "api.table": ("Table",),
}
"""This lists the public names by the module that defines them, which is imported on first use."""

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name == "__version__":
            return import_module("importlib.metadata").version("phase-integral")
        for module, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"pia.{module}"), name)
        raise AttributeError(f"module 'pia' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
