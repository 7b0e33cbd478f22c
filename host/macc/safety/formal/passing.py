"""A small passing loop, on which locks, rota, turnouts and monitor are tried in every state.

Trains move a cell at a time, and are planned and proved whole in any order. So each may stall
anywhere for any time, and either may be first to ask for a lock. Every timer has run out by the
next plan. All but tracking is the firmware's own objects, on the compiler's tables.
"""

from collections.abc import Iterator
from typing import TYPE_CHECKING, cast

from macc.layout.compile.tables import layout_tables
from macc.layout.file.model import Layout
from macc.safety.formal.core import Core, Move
from macc.safety.formal.course import courses_of
from macc.safety.formal.invariants import broken_by_plan
from macc.safety.formal.memory import Memory
from macc.safety.formal.railway import Railway
from macc.safety.formal.small_network import CELL_MM
from macc.safety.formal.state import read_plan, snapshot
from maccfw.authorise.authority import Movement
from maccfw.authorise.junctions import Junctions
from maccfw.authorise.turnouts import Turnouts
from maccfw.locate.train import Train
from maccfw.sense.voting import ARRIVED, BOTH, CLEARED, CROSSED
from maccfw.supervise.envelopes import NetworkMonitor

if TYPE_CHECKING:
    from maccfw.act.accessories import Accessories
    from maccfw.sense.inputs import Inputs

_LONG_AFTER_MS = 60_000


class PassingLoop:
    """With `sticking`, that turnout may stick at any moment. A `deaf` train moves as it likes.

    Unless it is `hurried`, a train is proved whole at once, and when it is planned it takes all the
    locks that it can.
    """

    def __init__(
        self,
        layout: Layout,
        sticking: str | None = None,
        deaf: str | None = None,
        hurried: bool = False,
    ) -> None:
        tables, self._names = layout_tables(layout), list(layout.trains)
        (network,) = tables.interlocking
        self._deaf = deaf
        self._hurried = hurried
        self._sticking = list(layout.turnouts).index(sticking) if sticking else -1
        self._may_derail = sticking is not None and not layout.turnouts[sticking].contact
        self._courses = courses_of(layout)
        self._railway = railway = Railway(layout, [drive.contacts for drive in network.drives])
        self._core = core = Core(tables)
        self._junctions = junctions = cast(Junctions, core.authority)
        station, contacts = cast("Accessories", railway), cast("Inputs", railway)
        turnouts = Turnouts(network.drives, station, contacts, core.status, core.alarms)
        may_move = cast(NetworkMonitor, core.monitor).may_move
        junctions.interlock(
            network,
            core.trains,
            turnouts,
            may_move,
            core.voting.occupied,
            core.status,
            core.journal,
        )
        self._timers = Memory()
        self._timers.keep(turnouts, "_ordered_ms", "_agreed_ms", "_last", "_busy_ms")
        self._long_ago, core.journal.now_ms = self._timers.save(), _LONG_AFTER_MS
        self._set_off()

        self.memory = memory = Memory()
        core.keep_in(memory)
        memory.keep(railway, "thrown", "stuck", "derailed", "bodies")
        memory.keep(core.voting, "occupied")
        memory.keep(core.monitor, "_astray")
        memory.keep(junctions, "holders", "_turns")
        memory.keep(turnouts, "_is_known", "_guarded", "_expected", "_cells")
        for progress, holding in zip(junctions.rota.progress, junctions.holdings, strict=True):
            memory.keep(progress, "turn", "lap", "mark", "front_mm")
            memory.keep(holding, "oldest", "places", "is_throwing")
            memory.keep(progress.train.front, "far_mm")

    @property
    def tripped(self) -> bool:
        return self._core.tripped

    @property
    def place(self) -> tuple[object, ...]:
        return tuple(front for front, _ in self._railway.bodies)

    @property
    def is_sound(self) -> bool:
        return self._deaf is None and self._railway.stuck < 0

    def look(self) -> tuple[list[str], list[Move]]:
        """What is wrong in this state, and what can happen next."""
        moves = [Move("stick")] if self._railway.stuck != self._sticking else []
        for train in self._core.trains:
            moves.append(Move("plan", train.index))
            if not self._railway.derailed[train.index]:
                moves.append(Move("move", train.index))
            if train.wholeness.mark != train.wholeness.left:
                moves.append(Move("prove", train.index))
        return list(self._wrong_on_the_track()), [] if self.tripped else moves

    def make(self, move: Move) -> list[str]:
        """Return the invariants that it breaks. A train that has no room to move stays."""
        core, broken = self._core, []
        train = core.trains[move.train]
        for each in core.trains:
            each.publish()
        if move.what == "stick":
            self._railway.stuck = self._sticking
        elif move.what == "prove":
            train.wholeness.mark = train.wholeness.left
        elif move.what == "plan":
            seen = snapshot(core)
            step = self._plan(train).step
            broken = broken_by_plan(read_plan(self._courses, core, train, seen, step))
        else:
            movement = self._plan(train)
            if self._names[move.train] == self._deaf or (
                movement.step and movement.room_mm >= CELL_MM
            ):
                self._move(train)
        if not self._hurried:
            train.wholeness.mark = train.wholeness.left
        train.rear.follow(train.wholeness.mark)
        self._forget_past_rounds()
        return broken

    def words(self, move: Move) -> str:
        return move.what if move.what == "stick" else f"{move.what} {self._names[move.train]}"

    def _set_off(self) -> None:
        core, junctions = self._core, self._junctions
        while junctions.prepare():
            pass
        for train in core.trains:
            under = train.path.detector[train.front.mark]
            core.voting.occupied[under] = BOTH
            core.set_off(train, [under])
            train.front.far_mm = self._just_past_mm(train)
            train.publish()
        junctions.power(True)
        for train in core.trains:
            while not junctions.holdings[train.index].is_ready:
                self._grant(train)

    def _plan(self, train: Train) -> Movement:
        progress, holding = (
            self._junctions.rota.progress[train.index],
            self._junctions.holdings[train.index],
        )
        stages = set()
        while True:
            movement = self._grant(train)
            stage = (
                progress.turn,
                holding.places,
                movement.claim.end,
                bytes(self._core.status.junctions),
            )
            if self._hurried or stage in stages:
                return movement
            stages.add(stage)

    def _grant(self, train: Train) -> Movement:
        self._timers.restore(self._long_ago)
        return self._junctions.grant(train)

    def _move(self, train: Train) -> None:
        railway, core, path = self._railway, self._core, train.path
        if not railway.move(train.index):
            return
        front, rear = railway.bodies[train.index]
        train.front.far_mm += CELL_MM
        if (detector := railway.detector_at(rear)) is not None:
            core.voting.occupied[detector] = 0
            core.tell(detector, CLEARED, path.second[train.front.mark])
            train.wholeness.left = train.wholeness.tail = train.front.mark
        if (detector := railway.detector_at(front)) is not None:
            mark, second = train.front.mark, path.second[path.after[train.front.mark]]
            core.voting.occupied[detector] = BOTH
            core.tell(detector, ARRIVED, BOTH ^ second)
            core.tell(detector, CROSSED, second)
            if train.front.mark != mark:
                train.front.far_mm = self._just_past_mm(train)

    def _just_past_mm(self, train: Train) -> int:
        return (CELL_MM + train.path.beams_mm[train.front.mark]) // 2

    def _wrong_on_the_track(self) -> Iterator[str]:
        if self._railway.has_collision():
            yield "no_collision"
        if any(self._railway.derailed) and not (self._may_derail and self._railway.stuck >= 0):
            yield "no_derailment"
        if self.tripped and self.is_sound:
            yield "no_false_trip"

    def _forget_past_rounds(self) -> None:
        """The rota repeats, so two states that are a whole round apart are the same."""
        junctions = self._junctions
        if all(each.lap >= each.uses.laps for each in junctions.rota.progress):
            for progress, holding in zip(junctions.rota.progress, junctions.holdings, strict=True):
                progress.lap -= progress.uses.laps
                progress.turn -= progress.turns
                holding.oldest -= progress.turns
                for lock, number in enumerate(junctions.holders):
                    if number == progress.train.index + 1:
                        junctions._turns[lock] -= progress.turns
