"""The search by boxes, on functions whose zeros and poles are known."""

import pytest
from flint import acb

from pia.balls.boxes import Box, BoxSearch


def first_pole(f, region, rank, **options):
    """Return the centre of the first tiny box on which f is not finite, or None; and the search."""
    search = BoxSearch(
        [region], lambda some: [f(b.ball()).is_finite() for b in some], rank, **options
    )
    for box in search:
        if max(box.width, box.height) < 1e-6:
            return box.centre, search
        search.add(box.halves())
    return None, search


@pytest.mark.parametrize("at_once", [1, 16])
def test_a_region_without_poles_is_covered(at_once):
    found, search = first_pole(
        lambda z: 1 / (z * z + 1), Box(-3, 3, 0, 0.9), lambda box: box.width, at_once=at_once
    )
    assert found is None
    assert not search.pending


@pytest.mark.parametrize(
    ("rank", "pole"), [(lambda box: box.bottom, 2 + 0.3j), (lambda box: box.left, -1 + 0.7j)]
)
def test_the_rank_decides_which_pole_is_found(rank, pole):
    found, _ = first_pole(
        lambda z: 1 / (z - acb(2, 0.3)) + 1 / (z - acb(-1, 0.7)), Box(-3, 3, 0, 1), rank
    )
    assert abs(found - pole) < 2e-6


def test_a_search_that_gives_up_leaves_boxes_pending():
    found, search = first_pole(lambda z: 1 / z, Box(-1, 2, -1, 2), lambda box: box.width, most=5)
    assert found is None
    assert search.pending
