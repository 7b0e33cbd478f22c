"""A small loop, on which sections, authority, aspects and monitor are tried in every state.

Trains move a cell at a time and in any order, so each may stall anywhere for any time. All but
tracking is the firmware's own objects, saved and restored whole.
"""

from collections.abc import Iterator
from typing import Literal

from macc.layout.compile.tables import layout_tables
from macc.layout.draft.small_loop import BLOCK_CELLS, CELL_MM
from macc.layout.file.model import Layout
from macc.layout.sums import own_overlap_mm
from macc.safety.formal.core import Core, Move
from macc.safety.formal.course import courses_of
from macc.safety.formal.invariants import broken_by_cycle, broken_by_plan
from macc.safety.formal.memory import Memory
from macc.safety.formal.state import State, read_plan, read_state, snapshot
from maccfw import codes
from maccfw.locate.train import Train
from maccfw.sense.voting import ARRIVED, BEAM_A, BEAM_B, CLEARED, CROSSED

_BARRED_BLOCK = 2

# sound: the trains obey. authority, monitor: they move as they like, and only that can trip.
Guard = Literal["sound", "authority", "monitor"]


class Loop:
    """With `hurried`, trains are planned in any order, and anything may happen between two plans.

    On this loop a mark has the number of its detector.
    """

    is_sound = False  # a train may be lost, or a block stay closed, so they need not go on for ever

    def __init__(self, layout: Layout, guard: Guard, hurried: bool = False) -> None:
        self._guard = guard
        self._hurried = hurried
        self._courses = courses_of(layout)
        self._course = self._courses[0]
        self._names = list(layout.trains)
        self._run_out_mm = [own_overlap_mm(layout, each) for each in layout.trains.values()]
        self._cells = layout.track.length_mm // CELL_MM
        self._core = core = Core(layout_tables(layout))
        self._trains = core.trains
        self.fronts = bytearray(each.front.mark * BLOCK_CELLS for each in core.trains)  # the truth
        for train in self._trains:
            core.set_off(train, self._course.stretch(train.rear.mark, train.front.mark)[1:])
        if guard == "monitor":
            core.tracking.take_evidence = lambda *_: None  # type: ignore[method-assign]
        if guard == "authority":
            core.monitor.take_evidence = lambda *_: None  # type: ignore[method-assign]
        for train in self._trains:
            core.plan(train)

        self.memory = Memory()
        self.memory.keep(self, "fronts")
        self.memory.keep(core.aspects)
        core.keep_in(self.memory)

    @property
    def tripped(self) -> bool:
        return self._core.tripped

    @property
    def place(self) -> tuple[object, ...]:
        return tuple(self.fronts)

    def state(self, orders: tuple[int, ...] = (), settled: bool = False) -> State:
        return read_state(self._courses, self._core, settled, orders, just_started=False)

    def look(self) -> tuple[list[str], list[Move]]:
        """What is wrong in this state, and what can happen next."""
        self._publish()
        broken, moves, core = list(self._wrong_on_the_track()), [], self._core
        here, self._looked_at = self.memory.save(), self.state()
        for train in self._trains:
            seen = snapshot(core)
            step = core.authority.grant(train).step
            broken += broken_by_plan(read_plan(self._courses, core, train, seen, step))
            self.memory.restore(here)
            if self._guard != "sound" or train.profile.stop_mm[step] >= CELL_MM:
                moves.append(Move("move", train.index))
            if train.wholeness.mark != train.wholeness.left:
                moves.append(Move("prove", train.index))
            if self._guard == "sound":
                moves.append(Move("lose", train.index))
            if self._hurried:
                moves.append(Move("plan", train.index))
        if self._guard == "sound":
            moves.append(Move("open" if core.authority.blocks.closed[_BARRED_BLOCK] else "close"))
        if self._hurried:
            moves.append(Move("wait"))
        return broken, [] if self.tripped else moves

    def make(self, move: Move) -> list[str]:
        """From the state that was last looked at. Return the invariants that it breaks."""
        train, core = self._trains[move.train], self._core
        self._publish()
        if move.what == "move":
            self._move(train)
        elif move.what == "prove":
            train.wholeness.mark = self._course.after[train.wholeness.mark]
        elif move.what == "lose":
            core.tracking.lose(train, codes.CAUSE_LOST)
        elif move.what == "plan":
            core.plan(train)
        elif move.what != "wait":
            core.authority.blocks.close(_BARRED_BLOCK, move.what == "close")
        if self._guard == "sound" and move.what == "move" and self.tripped:
            return ["no_false_trip"]
        self._follow(train)
        self._publish()
        now = self.state((codes.ORDER_OPEN,) if move.what == "open" else ())
        broken = broken_by_cycle(self._looked_at, now)
        if broken or (self._hurried and move.what != "wait" and not self.tripped):
            return broken
        return self._settle(now)

    def words(self, move: Move) -> str:
        alone = move.what in ("open", "close", "wait")
        return move.what if alone else f"{move.what} {self._names[move.train]}"

    def _settle(self, was: State) -> list[str]:
        """Two rounds of plans, by when the aspects must have caught up."""
        turns = 2 * self._trains
        for count, train in enumerate(turns, 1):
            self._core.plan(train)
            now = self.state(settled=count == len(turns))
            if now != was and (broken := broken_by_cycle(was, now)):
                return broken
            was = now
        return []

    def _wrong_on_the_track(self) -> Iterator[str]:
        for train in self._trains:
            leader = self._trains[train.index - 1]
            spacing = (self.fronts[leader.index] - self.fronts[train.index]) % self._cells
            gap_mm = spacing * CELL_MM - leader.tables.length_mm
            # A trip comes as the front passes a beam, half a cell before it is here.
            if gap_mm + CELL_MM // 2 < self._run_out_mm[train.index]:
                yield "room_to_run_out"
            if self._guard == "sound" and gap_mm < self._course.safety_mm:
                yield "safe_distance"
            if self._guard != "monitor":
                yield from self._wrongly_believed(train, leader)

    def _wrongly_believed(self, train: Train, leader: Train) -> Iterator[str]:
        position, ahead = train.position, leader.position
        if self._past_mm(self._rear(train), position.rear) < max(
            position.rear_mm, position.lent_mm
        ):
            yield "within_held_track"
        held_from_mm = train.path.span_mm(position.mark, ahead.rear) + ahead.rear_mm
        front_mm = self._past_mm(self.fronts[train.index], position.mark)
        if self._guard == "sound" and front_mm > held_from_mm:
            yield "clear_of_lost_cars"

    def _move(self, train: Train) -> None:
        self.fronts[train.index] = front = (self.fronts[train.index] + 1) % self._cells
        detector, past = divmod(front, BLOCK_CELLS)
        if past < 2:
            self._core.tell(detector, *((ARRIVED, BEAM_A), (CROSSED, BEAM_B))[past])
        detector, past = divmod(self._rear(train), BLOCK_CELLS)
        if past == 1:
            self._core.tell(detector, CLEARED, BEAM_B)
            if self._guard != "monitor":
                train.wholeness.left = train.wholeness.tail = detector

    def _follow(self, train: Train) -> None:
        held_from = train.rear.mark
        if not train.unsure:
            train.rear.follow(train.wholeness.mark)
        for block in self._course.stretch(held_from, train.rear.mark)[:-1]:
            self._core.status.holders[block] = 0

    def _rear(self, train: Train) -> int:
        return (self.fronts[train.index] - train.tables.length_mm // CELL_MM) % self._cells

    def _past_mm(self, cell: int, mark: int) -> int:
        return (cell - mark * BLOCK_CELLS) % self._cells * CELL_MM + CELL_MM // 2

    def _publish(self) -> None:
        for train in self._trains:
            train.front.far_mm = self._past_mm(self.fronts[train.index], train.front.mark)
            train.publish()
