"""Ours beside the peers, in one run, with their results checked equal."""

import sys
from fractions import Fraction

import peers
import pytest
from measure import ours
from report import table
from workloads import EXACT

sys.set_int_max_str_digits(0)

PEERS = [
    ("general", 25, "yardstick"),
    ("parabolic", 100, "yardstick"),
    ("budden", 100, "yardstick"),
    ("quartic", 30, "yardstick"),
    ("numeric-quartic", 100, "yardstick"),
    ("general", 20, "form"),
    ("parabolic", 50, "maxima"),
    ("parabolic", 4, "literal"),
]
OURS = [(n, order, b) for n, order, peer in PEERS for b in EXACT[: 3 if peer == "literal" else 1]]


@pytest.mark.filterwarnings("ignore::pia.PiaWarning")
@pytest.mark.parametrize(("name", "order", "peer"), PEERS)
def test_peer(record, tiny, name, order, peer):
    nmax, rounds = 2 if tiny else order, 1 if peer == "literal" else 3
    try:
        theirs = record((name, order, peer), lambda: getattr(peers, peer)(name, nmax), rounds)
    except peers.Missing as reason:
        pytest.skip(f"missing peer: {reason}")
    assert abs(peers.our_value(name, nmax) / theirs.value - 1) < Fraction(1, 10**58)


@pytest.mark.parametrize(("name", "order", "backend"), OURS)
def test_ours(record, tiny, name, order, backend):
    assert record((name, order, backend), lambda: ours(name, 2 if tiny else order, backend), 3).size


def tables(readings):
    rows, peer_of = [], {(name, order): peer for name, order, peer in PEERS}
    for name, order, backend in OURS:
        peer, own = peer_of[name, order], readings[name, order, backend].seconds
        other = readings.get((name, order, peer))
        theirs = [other.seconds, other.seconds / own] if other else ["missing", ""]
        rows.append([f"{name} {order}", backend, own, peer, *theirs])
    return table("Workload|Backend|Ours, s|Peer|Peer, s|Peer/ours", rows)
