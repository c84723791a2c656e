"""Ours beside the peers, in one run, with their results checked equal."""

import sys
from fractions import Fraction

import peers
import pytest
from measure import ours, python
from report import OURS, PEERS, THREADED

sys.set_int_max_str_digits(0)


@pytest.mark.filterwarnings("ignore::pia.PiaWarning")
@pytest.mark.parametrize(("peer", "name", "order"), PEERS)
def test_peer(record, tiny, peer, name, order):
    nmax = 2 if tiny else order
    try:
        theirs = record(
            ("peer", name, order, peer),
            lambda: getattr(peers, peer)(name, nmax),
            1 if peer == "literal" else 3,
        )
    except peers.Missing as reason:
        pytest.skip(f"missing peer: {reason}")
    assert abs(peers.our_value(name, nmax) / theirs.value - 1) < Fraction(1, 10**58)


@pytest.mark.parametrize(("backend", "name", "order"), OURS)
def test_ours(record, tiny, backend, name, order):
    assert record(
        ("ours", name, order, backend), lambda: ours(name, 2 if tiny else order, backend), 3
    ).size


@pytest.mark.parametrize(("name", "order"), THREADED)
def test_two_threads(record, tiny, name, order):
    assert record(
        ("threads", name, order),
        lambda: ours(name, 2 if tiny else order, "flint", "--threads", 2),
        3,
    ).size


@pytest.mark.parametrize("arguments", [("-c", "import sympy"), ("-m", "pia", "--help")])
def test_start(record, arguments):
    assert record(("start", arguments[-1]), lambda: python(*arguments), 5).peak


def test_peak_memory_is_that_of_the_command_alone():
    ballast = b"x" * 200 * 2**20
    idle, busy = (python("-c", f"b'x' * {n}").peak for n in (0, len(ballast) // 2))
    assert idle < 50 and 80 < busy - idle < 120
