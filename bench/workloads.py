"""What is measured: a problem and a ladder of rising orders for each workload."""

from dataclasses import dataclass

EXACT = ("flint", "symengine", "sympy")
# Rungs on which the time grows three- to sixfold.
POWER_LAW = (4, 20, 30, 45, 65, 90, 125, 180, 260, 360, 500)
TWO_PARAMETERS = (4, 10, 14, 18, 24, 32, 42, 55, 70, 90)


@dataclass(frozen=True)
class Workload:
    problem: dict
    """The keywords for `pia.bench`."""
    orders: tuple[int, ...] = POWER_LAW
    backends: tuple[str, ...] = EXACT


WORKLOADS = {
    "general": Workload({"general": True, "zeta": True}, (4, 12, 15, 18, 21, 24, 27, 30, 33, 36)),
    "parabolic": Workload({"example": "parabolic"}),
    "budden": Workload({"example": "budden"}),
    "quartic": Workload({"R": "a - x^2 - b*x^4"}, TWO_PARAMETERS),
    "numeric-quartic": Workload({"R": "7 - x^2 - x^4"}),
    "mathieu": Workload({"R": "a - 2*q*cos(2*x)"}, TWO_PARAMETERS),
    "A": Workload({"example": "A"}),
    "X": Workload({"example": "X"}, (2, 3, 4, 5, 6, 8, 10, 12, 15, 18)),
    "E": Workload({"example": "E"}, (2, 3, 4, 5, 6, 7, 8, 9, 10)),
    "mathieu-gauss-values": Workload(
        {"R": "k - 2*cos(2*x) + exp(-x^2)", "at": "x=1/3,k=30", "digits": 50}, backends=("arb",)
    ),
    "X-values": Workload({"example": "X", "at": "x=3,E1=1,E2=2"}, backends=("arb",)),
}
