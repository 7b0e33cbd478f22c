"""Where trains may stand at the start, and so how many fit."""

from collections.abc import Iterator
from itertools import cycle, islice, takewhile

from macc.layout.check.blocks import Way
from macc.layout.check.deadlock import deadlock, has_room, without_overlap
from macc.layout.check.runners import Runner, leader_of, placed
from macc.layout.file.model import MAX_TRAINS, Layout, Train
from macc.layout.path import Mark, paths_of
from macc.layout.sums import nose_mm, trail_mm
from maccfw.locate.wholeness import CLEAR_FOR_MM
from maccfw.tables.path import PLACED_FAR_MM, PLACED_NEAR_MM


def start_gap_mm(runner: Runner, leader: Runner) -> int:
    """The least that the gap can be, with both trains placed as the file asks."""
    return leader.near_mm - leader.length_mm - runner.far_mm


def past_a_detector(way: Way, runner: Runner) -> bool:
    """Its rear needs one behind it, if only the last of the lap before."""
    return way.has(-1) or runner.near_mm - runner.length_mm > way.beyond(0)


def in_its_block(way: Way, runner: Runner) -> bool:
    return way.at(runner.front + 1) - way.at(runner.front) > PLACED_FAR_MM


def start_mark(layout: Layout, name: str) -> Mark:
    train, path = layout.trains[name], paths_of(layout.network)[name]
    return path.marks[path.first_mark_at(train.start, train.heading == "up")]


def in_sight(layout: Layout, train: Train, mark: Mark) -> bool:
    """Whether this detector is sure to see a train that is placed at it, if it ever can at rest."""
    first_mm, last_mm = nose_mm(layout, train, mark), trail_mm(layout, train, mark)
    match layout.detectors[mark.detector].kind:
        case "current":
            return mark.span_mm + last_mm >= PLACED_FAR_MM
        case "beam" if train.length_mm > PLACED_FAR_MM:  # it may creep a little to be seen
            creep_mm = CLEAR_FOR_MM * (1 - train.speed_tolerance)
            return last_mm >= PLACED_FAR_MM and first_mm <= PLACED_NEAR_MM + creep_mm
    return True


def can_start(way: Way, runners: list[Runner]) -> bool:
    for index, runner in enumerate(runners):
        leader = leader_of(way, runners, index)
        if leader and start_gap_mm(runner, leader) < way.safety_mm:
            return False
        if not (past_a_detector(way, runner) and in_its_block(way, runner)):
            return False
    return not without_overlap(way, runners)


def packed(way: Way, runners: list[Runner]) -> Iterator[list[Runner]]:
    """Every way to start the trains in this order, each as close behind the last as it may be."""
    for start in reversed(way.blocks):
        queue = [placed(way, runners[0], start)]
        for runner in runners[1:]:
            queue.append(_behind(way, runner, queue[-1]))
        if can_start(way, queue):
            yield queue


def _behind(way: Way, runner: Runner, leader: Runner) -> Runner:
    """Where no place will do, the last one tried."""
    nearest = way.authority(leader.held_mm, runner.view).trip - 1
    for start in range(nearest, nearest - len(way), -1):
        runner = placed(way, runner, start)
        if in_its_block(way, runner) and start_gap_mm(runner, leader) >= way.safety_mm:
            break
    return runner


def trains_that_fit(way: Way, runners: list[Runner]) -> int:
    """The most trains like these, taken in turn, that keep moving from well-chosen starts."""
    fleets = (list(islice(cycle(runners), count + 1)) for count in range(MAX_TRAINS))
    for fleet in reversed(list(takewhile(lambda fleet: has_room(way, fleet), fleets))):
        if any(deadlock(way, queue) is None for queue in packed(way, fleet)):
            return len(fleet)
    return 0
