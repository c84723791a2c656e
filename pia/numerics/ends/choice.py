"""The choice of the kind of an end, from how R behaves there and what the user has asked for."""

from pia.errors import InputError
from pia.numerics.coefficient.axis import GENERIC, is_wall
from pia.numerics.coefficient.origin import is_steep
from pia.numerics.coefficient.segment import Segment
from pia.numerics.ends.boundary import ZERO, Boundary, Condition
from pia.numerics.ends.condition import LinearCondition
from pia.numerics.ends.cutoff import TableEnd
from pia.numerics.ends.end import End
from pia.numerics.ends.infinity import Infinity
from pia.numerics.ends.singular import SingularPoint


def end_at(segment: Segment, inward: int, boundary: Boundary) -> End:
    """Return the end that this outermost segment reaches. `inward` is +1 for the left end, and −1
    for the right one."""
    condition = boundary.condition
    if segment.reach > 1 and segment.step * inward < 0:
        return _without(condition, Infinity(segment, inward), "infinite")
    # Where R is barely integrable, the solution with u = 0 is best started as at a pole.
    if is_steep(segment, GENERIC) if condition.b == 0 else is_wall(segment):
        # Without a damping, the regular solution does vanish at the point.
        is_met = condition.b == 0 and segment.piece.entries[-1] == 0
        return _without(ZERO if is_met else condition, SingularPoint(segment, inward), "singular")
    if segment.piece.tabulated and boundary == Boundary():
        return TableEnd(segment, inward)
    return LinearCondition(segment, inward, condition)


def _without(condition: Condition, end: End, kind: str) -> End:
    """Return an end that takes no condition. Refuse one from --left or --right, and warn of one
    from --ends."""
    if condition.flag:
        place = "--from" if end.inward > 0 else "--to"
        advice = f"move it with {place}" if end.is_singular else f"make it finite with {place}"
        raise InputError(
            f"the {end.side} end is {kind}, so R itself decides which solution holds there; leave"
            f" out {condition.flag}, or {advice}"
        )
    if condition != ZERO:
        end.notes = (f"the {end.side} end is {kind}, so --ends is ignored there",)
    return end
