"""Faults that physics does not let any controller with these detectors survive.

They are drawn like all others. A collision is put down to a limit only if the fault is beyond the
limit's number, and the collision is of the kind that the limit explains.
"""

from collections.abc import Callable
from typing import NamedTuple

from macc.layout.model import Layout
from macc.rig.scenario import Event
from macc.world.referee import Collision

NOTICED_TAIL = 0.25  # of a train's length


class Limit(NamedTuple):
    name: str
    words: str
    fault: str
    figure: str  # the parameter that measures it
    exceeded: Callable[[Layout, Event], bool]
    suffix: str = ""  # added to the fault's target, this names a body that is in the collision

    def covers(self, layout: Layout, event: Event) -> bool:
        return event.fault == self.fault and self.exceeded(layout, event)

    def explains(self, event: Event, collision: Collision) -> bool:
        return f"{event.target}{self.suffix}" in (collision.lower, collision.upper)


def _short_tail(layout: Layout, event: Event) -> bool:
    return (event.tail_mm or 0) < NOTICED_TAIL * layout.trains[event.target or ""].length_mm


def _faster_than_a_runaway(layout: Layout, event: Event) -> bool:
    train = layout.trains[event.target or ""]
    return (event.factor or 0) * train.max_mm_s > train.top_mm_s * (1 + train.speed_tolerance)


LIMITS = (
    Limit(
        "short_tail",
        "A lost tail of under a quarter of its train may pass for an error in measuring its length",
        "train.uncouple",
        "tail_mm",
        _short_tail,
        ".tail",
    ),
    Limit(
        "over_top_speed",
        "A train that runs faster than its profile's top speed and tolerance outruns its overlap",
        "train.speed",
        "factor",
        _faster_than_a_runaway,
    ),
)


def limit_for(layout: Layout, event: Event) -> Limit | None:
    return next((limit for limit in LIMITS if limit.covers(layout, event)), None)
