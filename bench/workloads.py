"""What is measured: a command line and a ladder of rising orders for each workload."""

from dataclasses import dataclass

EXACT = ("flint", "symengine", "sympy")
# Rungs on which the time grows two- to fourfold.
POWER_LAW = (4, 10, 20, 30, 40, 50, 65, 80, 100, 125, 150, 180, 220, 260, 320, 400, 500)


@dataclass(frozen=True)
class Workload:
    arguments: tuple[str, ...]
    orders: tuple[int, ...] = POWER_LAW
    backends: tuple[str, ...] = EXACT

    @property
    def flag(self):
        return "--nmax" if self.arguments[0] == "scalar" else "--mmax"


WORKLOADS = {
    "general": Workload(
        ("scalar", "--general", "--zeta"), (4, 10, 15, 18, 20, 22, 25, 28, 30, 32, 34, 36)
    ),
    "parabolic": Workload(("scalar", "--example", "parabolic")),
    "budden": Workload(("scalar", "--example", "budden")),
    "quartic": Workload(("scalar", "a - x^2 - b*x^4"), (4, 10, 13, 16, 20, 25, 30, 36, 42, 48, 55)),
    "numeric-quartic": Workload(("scalar", "7 - x^2 - x^4")),
    "A": Workload(("coupled", "--example", "A")),
    "X": Workload(("coupled", "--example", "X"), (2, 3, 4, 5, 6, 8, 10, 12, 14, 16, 18)),
    "E": Workload(("coupled", "--example", "E"), (2, 3, 4, 5, 6, 7, 8, 9, 10)),
    "mathieu-gauss-values": Workload(
        ("scalar", "k - 2*cos(2*x) + exp(-x^2)", "--at", "x=1/3,k=30", "--digits", "50"),
        backends=("arb",),
    ),
    "X-values": Workload(("coupled", "--example", "X", "--at", "x=3,E1=1,E2=2"), backends=("arb",)),
}
