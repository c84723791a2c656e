"""What is measured: a command line and a ladder of rising orders for each workload."""

from dataclasses import dataclass

EXACT = ("flint", "symengine", "sympy")
# Rungs on which the time grows three- to sixfold.
POWER_LAW = (4, 20, 30, 45, 65, 90, 125, 180, 260, 360, 500)
TWO_PARAMETERS = (4, 10, 14, 18, 24, 32, 42, 55, 70, 90)


@dataclass(frozen=True)
class Workload:
    arguments: tuple[str, ...]
    orders: tuple[int, ...] = POWER_LAW
    backends: tuple[str, ...] = EXACT

    @property
    def flag(self):
        return "--nmax" if self.arguments[0] == "scalar" else "--mmax"


WORKLOADS = {
    "general": Workload(("scalar", "--general", "--zeta"), (4, 12, 15, 18, 21, 24, 27, 30, 33, 36)),
    "parabolic": Workload(("scalar", "--example", "parabolic")),
    "budden": Workload(("scalar", "--example", "budden")),
    "quartic": Workload(("scalar", "a - x^2 - b*x^4"), TWO_PARAMETERS),
    "numeric-quartic": Workload(("scalar", "7 - x^2 - x^4")),
    "mathieu": Workload(("scalar", "a - 2*q*cos(2*x)"), TWO_PARAMETERS),
    "A": Workload(("coupled", "--example", "A")),
    "X": Workload(("coupled", "--example", "X"), (2, 3, 4, 5, 6, 8, 10, 12, 15, 18)),
    "E": Workload(("coupled", "--example", "E"), (2, 3, 4, 5, 6, 7, 8, 9, 10)),
    "mathieu-gauss-values": Workload(
        ("scalar", "k - 2*cos(2*x) + exp(-x^2)", "--at", "x=1/3,k=30", "--digits", "50"),
        backends=("arb",),
    ),
    "X-values": Workload(("coupled", "--example", "X", "--at", "x=3,E1=1,E2=2"), backends=("arb",)),
}
