"""Trains that a test moves from detector to detector of a network, for the authorise stage.

Each holds as much track behind it as the laptop's round allows for, which is the worst.
"""

from functools import cache

from bent_layouts import bent

from macc.layout.compile.tables import layout_tables
from macc.layout.interlock import interlocking_of
from maccfw.authorise.blocks import Blocks
from maccfw.authorise.junctions import Junctions
from maccfw.authorise.turnouts import Turnouts
from maccfw.locate.diagnosis import Diagnosis
from maccfw.locate.tracking import Tracking
from maccfw.report.alarms import Alarms
from maccfw.report.journal import Journal
from maccfw.report.status import Status
from maccfw.sense.voting import Voting


@cache
def compiled(name, *changes):
    """An example's layout, its interlocking and its tables. Each change is a key and a value."""
    layout = bent(name, dict(changes))
    return layout, interlocking_of(layout) if layout.segments else None, layout_tables(layout)


class Scene:
    """It stands in for the station's accessories and the contacts, which follow each order."""

    def __init__(self, name, *changes):
        self.layout, self.found, tables = compiled(name, *changes)
        self._network = network = tables.interlocking[0]
        self.orders, self.lines, self.may_move = [], 0, True
        self.is_sent, self.refused, self.foreign = True, -1, -1
        self.status = status = Status(
            len(tables.wiring.beams), len(network.drives) + len(tables.trains)
        )
        self.journal = journal = Journal()
        alarms = Alarms(journal)
        self.voting = voting = Voting(tables.wiring.beams)
        self.blocks = Blocks(tables, status)
        diagnosis = Diagnosis(tables.wiring, voting, status, alarms)
        self.tracking = Tracking(tables, voting, diagnosis, status, journal, alarms)
        trains = self.tracking.trains
        self.trains = dict(zip(self.layout.trains, trains, strict=True))
        turnouts = Turnouts(network.drives, self, self, status, alarms)
        self.junctions = Junctions(tables, trains, self.blocks, diagnosis, voting)
        self.junctions.interlock(
            network, trains, turnouts, lambda *_: self.may_move, voting.occupied, status, journal
        )

    def order(self, drive, thrown):
        self.orders.append((self.found.locks[drive].name, thrown))
        tables = self._network.drives[drive]
        active = tables.active_if_thrown ^ (0 if thrown else tables.contacts)
        self.lines = self.lines & ~tables.contacts | active
        return True

    def cancel(self):
        pass

    def detector(self, name):
        return list(self.layout.detectors).index(name)

    def place(self, **places):
        """Each train at a detector, or at a mark by its number; or None, for off the track."""
        for name, place in places.items():
            train = self.trains[name]
            mark = train.path.first_mark[self.detector(place)] if isinstance(place, str) else place
            self.tracking.place(train, train.tables.start if mark is None else mark, mark is None)
        self.junctions.take_up_positions()

    def refusals(self):
        while self.junctions.prepare():
            pass
        present = ((name, each) for name, each in self.trains.items() if not each.absent)
        answers = {name: self.junctions.start_refusal(train) for name, train in present}
        return {name: answer for name, answer in answers.items() if answer}

    def start(self):
        assert self.refusals() == {}
        self.junctions.power(True)
        return self

    def plan(self, rounds=30):
        """A round takes half a second, so that turnouts are soon over."""
        for _ in range(rounds):
            self.journal.now_ms += 500
            for train in self.trains.values():
                if not train.absent:
                    self.junctions.grant(train)
        return self

    def locks(self, name):
        number = self.trains[name].index + 1
        held = (n for n, holder in enumerate(self.junctions.holders) if holder == number)
        return {self.found.describe(lock) for lock in held}

    def awaited(self, name):
        """As the laptop is told."""
        number = self.status.junctions[len(self._network.drives) + self.trains[name].index]
        return list(self.trains)[number - 1] if number else None

    def at(self, name):
        train = self.trains[name]
        return list(self.layout.detectors)[train.path.detector[train.position.mark]]

    def trip(self, name):
        """Its trip detector."""
        path, claim = self.trains[name].path, self.movement(name).claim
        mark = (path.last_mark[claim.end] - path.overlap_marks[claim.end] + 1) % path.count
        return list(self.layout.detectors)[path.detector[mark]]

    def movement(self, name):
        return self.junctions.movements[self.trains[name].index]

    def advance(self, name):
        """To its next detector, or else back from the end of its leg. Returns whether it may."""
        train, course = self.trains[name], self.found.courses[name]
        position, path, movement = train.position, train.path, self.movement(name)
        if train.absent or not self.junctions.holdings[train.index].is_ready:
            return False
        passing_mm = course.passing_mm(position.mark + 1) - course.at_mm(position.mark)
        if movement.end_mm >= passing_mm:
            rear_mm = course.rear_mm(position.mark + 1) - course.at_mm(position.mark + 1)
            was_mm = position.rear_mm - path.span_mm(position.rear, position.mark)
            rear_mm = max(rear_mm, was_mm - path.block_mm[position.mark])
            self._put(train, path.after[position.mark], rear_mm)
            train.front_was_seen = True
        elif movement.claim.leader is None and movement.claim.end != movement.claim.gate:
            if self.junctions.holds_lock_behind(train):
                return False
            due = self.found.reversals[name][course.mark(position.mark).leg].due
            mark, rear = (due - 1) % path.count, path.before(path.opposite[position.mark])
            self._put(train, mark, -path.span_mm(rear, mark))
            self.junctions.turn_back(train)
        else:
            return False
        self.junctions.grant(train)
        return True

    def run_to(self, name, detector):
        while self.at(name) != detector:
            assert self.plan().advance(name), f"{name} is held at {self.at(name)}"
        return self.plan()

    def _put(self, train, mark, rear_mm):
        position, path = train.position, train.path
        position.mark, position.near_mm, position.best_mm, position.far_mm = mark, 0, 0, 0
        position.rear = position.tail = path.behind(mark, -rear_mm)
        position.rear_mm = path.span_mm(position.rear, mark) + rear_mm
        train.due = path.detector[path.after[mark]]
