"""The firmware's rules for holding and freeing track, with speed and time left out.

A train holds the track from a full length behind the last sure sight of its front. One that beams
prove whole also holds from the last detector that it has left. Whether it was whole there plays no
part: on a loop that is taken on trust before trains would jam, and on a line they turn back
instead. Any other train holds from the near edge of each detector that may still see it.
"""

from dataclasses import dataclass, replace

from macc.layout.check.blocks import Authority, Way, path_of
from macc.layout.check.sight import View, views_of
from macc.layout.file.model import Layout
from macc.layout.interlock.course import MAGNET_MM
from macc.layout.sums import WHOLE_SHARE, proves_whole
from maccfw.authorise.authority import CLEARANCE_MM
from maccfw.locate.front import SURVEY_MM
from maccfw.locate.rear import full_length_mm
from maccfw.locate.wholeness import CLEAR_FOR_MM
from maccfw.tables.path import PLACED_FAR_MM, PLACED_NEAR_MM

_TAPE_MM = 30  # by which one more detector may be out of place


@dataclass(frozen=True)
class Runner:
    """A train, and what the controller knows of its place along a way."""

    name: str
    length_mm: int
    views: tuple[View, ...]  # of this way, and then of the way back
    proves_whole: bool
    tolerance: float
    stalls: bool = False  # it may stop dead just past a detector, while its odometer runs on
    front: int = 0  # the last detector that its front has passed
    near_mm: int = 0  # its front was last fixed between these two places
    far_mm: int = 0
    rear: int = 0  # the last detector that it has left, with all before it
    held_mm: int = 0  # it holds the track from here
    is_unseen: bool = False  # since it turned back, so it frees nothing on the first question alone

    @property
    def view(self) -> View:
        return self.views[0]

    @property
    def least_rear_mm(self) -> int:
        return self.near_mm - full_length_mm(self.length_mm)


def placed(way: Way, runner: Runner, start: int) -> Runner:
    """As its owner puts it on the track. One that is to be measured holds whole blocks."""
    near_mm = way.at(start) + PLACED_NEAR_MM
    least_mm = near_mm - full_length_mm(runner.length_mm)
    runner = replace(runner, front=start, near_mm=near_mm, far_mm=way.at(start) + PLACED_FAR_MM)
    if runner.proves_whole:
        held_mm = min(least_mm, way.at(way.last_before(near_mm - runner.length_mm)))
        return replace(runner, rear=way.last_before(least_mm), held_mm=held_mm)
    runner = replace(runner, rear=way.last_before(least_mm - way.longest_span_mm))
    rear = _surely_left(way, runner)
    return replace(runner, rear=rear, held_mm=min(least_mm, _placed_from_mm(way, runner, rear)))


def _placed_from_mm(way: Way, runner: Runner, rear: int) -> int:
    """It may not have passed even a magnet's start detector."""
    return _kept_from_mm(way, runner, min(rear + 1, runner.front))


def runner_of(layout: Layout, way: Way, name: str) -> Runner:
    """At its start."""
    train = layout.trains[name]
    views, whole = views_of(layout, train, path_of(layout)), proves_whole(layout, name)
    runner = Runner(name, train.length_mm, views, whole, train.speed_tolerance)
    return placed(way, runner, way.names.index(train.start))


def runners_of(layout: Layout, way: Way) -> list[Runner]:
    """The trains in service at their starts, each one following the one before it in the list."""
    runners = (runner_of(layout, way, name) for name in layout.in_service)
    return sorted(runners, key=lambda runner: -runner.front)


def laps_on(way: Way, runner: Runner, laps: int) -> Runner:
    detectors, by_mm = laps * len(way), laps * way.length_mm
    return replace(
        runner,
        front=runner.front + detectors,
        near_mm=runner.near_mm + by_mm,
        far_mm=runner.far_mm + by_mm,
        rear=runner.rear + detectors,
        held_mm=runner.held_mm + by_mm,
    )


def leader_of(way: Way, runners: list[Runner], index: int) -> Runner | None:
    """The first train follows the last, which may be itself, if the way has a next lap."""
    if index > 0:
        return runners[index - 1]
    return laps_on(way, runners[-1], 1) if way.has(len(way)) else None


def authority_of(way: Way, runners: list[Runner], index: int) -> Authority:
    leader = leader_of(way, runners, index)
    return way.authority(leader.held_mm if leader else None, runners[index].view)


def last_passable(way: Way, runner: Runner, authority: Authority) -> int:
    """The far end of a front waits a little beyond each detector, until that sees the train."""
    most_mm = authority.end_mm - SURVEY_MM
    detector = way.last_before(most_mm)
    while way.at(detector) + way.beams_mm(detector) + runner.view[detector].nose_mm > most_mm:
        detector -= 1
    return detector


def seen_at(way: Way, runner: Runner, detector: int) -> Runner:
    """The train as this detector sees its front."""
    front_mm = _least_front_mm(way, runner.view, detector)
    runner = replace(runner, front=detector, near_mm=front_mm, far_mm=front_mm, is_unseen=False)
    if runner.proves_whole:
        return _having_left(way, runner, way.last_before(runner.least_rear_mm))
    return _having_left(way, runner, _surely_left(way, runner))


def moved(way: Way, runner: Runner, authority: Authority) -> Runner:
    """The train after it has gone as far as this authority lets it."""
    detector = last_passable(way, runner, authority)
    # After a reversal, the far end may lie beyond detectors that have yet to see it.
    if detector > runner.front and runner.far_mm + SURVEY_MM <= authority.end_mm:
        runner = seen_at(way, runner, detector)
    cleared = _cleared_at_rest(way, runner, authority)
    if not runner.proves_whole:
        return _having_left(way, runner, _believed_clear(way, runner, cleared, authority))
    for detector in range(cleared, runner.rear, -1):
        # A lone beam cannot tell the train's last cars from a runaway that is backing.
        share = WHOLE_SHARE if way.beams_mm(detector) else 1
        if runner.near_mm - way.at(detector) >= share * runner.length_mm:
            return _having_left(way, runner, detector)
    return runner


def turned_back(way: Way, back: Way, runner: Runner, authority: Authority) -> Runner:
    """The detector that it cleared last is now its next. It holds the block of its old front."""
    last = len(way) - 1
    rear = last - runner.front - 1
    front = last - _cleared_at_rest(way, runner, authority) - 1
    near_mm = back.beyond(rear) - back.beams_mm(rear) + CLEARANCE_MM + runner.length_mm
    if not runner.proves_whole:  # all that is known is that it is past that detector
        near_mm = min(near_mm, _least_front_mm(back, runner.views[1], front))
    return replace(
        runner,
        views=runner.views[::-1],
        front=front,
        near_mm=near_mm,
        far_mm=way.length_mm - max(runner.least_rear_mm, runner.held_mm),
        rear=rear,
        is_unseen=not runner.proves_whole,
        held_mm=back.beyond(rear) - back.beams_mm(rear) - runner.view[runner.front + 1].nose_mm,
    )


def _least_front_mm(way: Way, view: View, detector: int) -> int:
    """When this detector first sees it."""
    early_mm = MAGNET_MM if way.kind(detector) == "magnet" else 0
    return way.at(detector) + view[detector].nose_mm - early_mm


def _having_left(way: Way, runner: Runner, detector: int) -> Runner:
    rear = max(runner.rear, detector)
    if runner.is_unseen:
        return replace(runner, rear=rear)
    return replace(runner, rear=rear, held_mm=max(runner.held_mm, _freed_to_mm(way, runner, rear)))


def _freed_to_mm(way: Way, runner: Runner, rear: int) -> int:
    if runner.proves_whole:
        return min(runner.least_rear_mm, way.at(rear))
    edges_mm = (
        _kept_from_mm(way, runner, detector) for detector in range(rear + 1, runner.front + 1)
    )
    return min([runner.least_rear_mm, *edges_mm])


def _kept_from_mm(way: Way, runner: Runner, in_use: int) -> int:
    """One that will turn back keeps the track up to where the detector before would see it."""
    if not way.turns_back or in_use < 1:
        return way.at(in_use)
    due = in_use - 1
    edge_mm = min(way.at(in_use), way.beyond(due) - way.beams_mm(due))
    return edge_mm - (runner.length_mm - runner.view[due].trail_mm)


def _surely_left(way: Way, runner: Runner, rolled_mm: float = 0) -> int:
    """The last detector that no longer sees it, so far past its last fix, with all before it."""
    detector = max(runner.rear, way.last_before(runner.least_rear_mm - way.longest_span_mm))
    margin_mm = full_length_mm(runner.length_mm) - runner.length_mm + _TAPE_MM
    for following in range(detector + 1, runner.front + 1):
        clear_at_mm = way.beyond(following) + runner.view[following].trail_mm + margin_mm
        has_left = following < runner.front and clear_at_mm <= runner.near_mm + rolled_mm
        if not has_left and way.kind(following) != "magnet":
            break
        detector = following
    return detector


def _believed_clear(way: Way, runner: Runner, cleared: int, authority: Authority) -> int:
    """A quiet block may hold a dirty loco, unless the next block shows that it draws current."""
    front = runner.front
    stays_in_block = authority.end_mm - runner.view[front].trail_mm < way.beyond(front)
    vouched_for = front - 1 if way.kind(front) == "current" and stays_in_block else None
    for detector in range(_surely_left(way, runner) + 1, cleared + 1):
        if way.kind(detector) == "current" and detector != vouched_for:
            return detector - 1
    return cleared


def _cleared_at_rest(way: Way, runner: Runner, authority: Authority) -> int:
    """The last detector that it clears if it is as slow, and is taken for as fast, as can be."""
    if runner.stalls:
        return runner.rear
    slowest, fastest = 1 - runner.tolerance, 1 + runner.tolerance
    end_mm = min(authority.end_mm, way.at(runner.front + 1) - CLEARANCE_MM)
    # One that stops short is sent on, for as long as a detector behind shows that it has room.
    if not runner.proves_whole:
        return _surely_left(way, runner, max(0, end_mm - runner.near_mm - CLEAR_FOR_MM * fastest))
    sent_on = way.last_behind(end_mm - full_length_mm(runner.length_mm) - CLEAR_FOR_MM * fastest)
    surely = max(runner.rear, min(runner.front, sent_on))
    rolled_mm = max(0, end_mm - runner.far_mm) * slowest / fastest - CLEAR_FOR_MM * slowest
    if rolled_mm < 0:
        return surely
    end_of_seen_mm = runner.near_mm + rolled_mm - runner.view[runner.front].trail_mm
    return max(surely, min(runner.front, way.last_behind(end_of_seen_mm)))
