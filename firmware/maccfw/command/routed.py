"""Calibration on a network, and the laptop's orders to throw a turnout.

One train alone may run round a route that never turns back, and needs each turnout one way only.
That is a loop. Its turnouts are set once, before it moves and while it stands clear of them all,
and are never ordered again. One that fails or moves cuts the power. So does a detector that is off
the route.

The laptop may throw a turnout only on live rails with no train driven.
"""

from maccfw import codes
from maccfw.command.placed import PlacedCalibration
from maccfw.compat import TYPE_CHECKING, const
from maccfw.report.status import TURNOUT_FAILED
from maccfw.sense.voting import CROSSED
from maccfw.supervise.readiness import refuse
from maccfw.tables.path import PLACED_FAR_MM

if TYPE_CHECKING:
    from maccfw.authorise.turnouts import Turnouts
    from maccfw.locate.train import Train
    from maccfw.tables.interlocking import Interlocking
    from maccfw.tables.path import Path

BLADES_MM = const(30)  # a vehicle this near a turnout's toe may be on it
_CLOSED = const(1)
_THROWN = const(2)


class RoutedCalibration(PlacedCalibration):
    def interlock(self, tables: "Interlocking", turnouts: "Turnouts") -> None:
        self._tables = tables
        self._turnouts = turnouts
        self._sides = bytearray(len(tables.drives))  # as each is wanted; or 0, if it is not
        self._drive = len(self._sides)  # the next to be set, since the rails came alive
        self._may_throw = False

    def throw(self, drive: int, thrown: int) -> int:
        """One at a time. The drive's cell in the status tells how it went."""
        if not 0 <= thrown <= 1:
            return refuse(codes.REFUSED_OUT_OF_RANGE, codes.SUBJECT_TURNOUT + drive)
        is_live = self.consents and self._status.state == codes.STATE_RUNNING
        if not is_live or self._train is not None or self._drive < len(self._sides):
            return codes.REFUSED_WRONG_STATE
        self._want_none()
        self._sides[drive], self._drive = _CLOSED + thrown, drive
        self._turnouts.forget()  # so that it is ordered, however it is thought to lie
        return self._renew()

    def _want_none(self) -> None:
        for drive in range(len(self._sides)):
            self._sides[drive] = 0
        self._may_throw = True

    def _find(self, train: "Train") -> int:
        uses, path, mark = self._tables.trains[train.index], train.path, train.front.mark
        self._train = None  # the turnouts that another train wanted are forgotten
        self._want_none()
        is_a_loop = not path.turns_back(mark)
        for use in range(len(uses.lock)):
            drive = uses.lock[use]
            if drive < len(self._sides):
                self._sides[drive] |= _THROWN if uses.side[use] else _CLOSED
                is_a_loop = is_a_loop and self._sides[drive] != _CLOSED | _THROWN
        if not is_a_loop:
            return refuse(codes.REFUSED_NOT_A_LOOP, train.subject)
        ahead_mm = PLACED_FAR_MM + BLADES_MM
        for toe_mm in uses.toe_mm:
            behind_mm = (path.at_mm[mark] + ahead_mm - toe_mm) % path.lap_mm
            if behind_mm <= ahead_mm + train.tables.length_mm:
                return refuse(codes.REFUSED_OUT_OF_RANGE, train.subject)
        return super()._find(train)

    def _switch_on(self) -> int:
        self._go_on_from(len(self._sides) if self._train is None else 0)
        return super()._switch_on()

    def _run(self, dt_ms: int) -> None:
        train, turnouts = self._train, self._turnouts
        moved = turnouts.accessories.foreign
        moved = max(moved, turnouts.find_moved())
        if train is not None and not self._is_alone:
            super()._run(dt_ms)
        elif train is not None and moved >= 0 and self._sides[moved]:
            self._veto(codes.CAUSE_TURNOUT_MOVED, codes.SUBJECT_TURNOUT + moved)
        elif self._drive < len(self._sides):
            self._set_next(self._drive)
        else:
            self._may_throw = False
            super()._run(dt_ms)

    def _set_next(self, drive: int) -> None:
        turnouts, thrown = self._turnouts, self._sides[drive] - _CLOSED
        if self._may_throw:
            is_done = turnouts.is_set(drive, thrown, True, self._journal.now_ms)
        else:  # the train may be on it
            is_done = turnouts.accept(drive, thrown)
        has_failed = self._status.junctions[drive] & TURNOUT_FAILED
        if has_failed and self._train is not None:
            self._veto(codes.CAUSE_TURNOUT_FAILED, codes.SUBJECT_TURNOUT + drive)
        elif is_done or has_failed:
            self._go_on_from(drive + 1)

    def _go_on_from(self, drive: int) -> None:
        while drive < len(self._sides) and not self._sides[drive]:
            drive += 1
        self._drive = drive

    def _take_evidence(self, train: "Train", detector: int, kind: int, beams: int) -> None:
        if self._is_alone and not self._may_throw and train.path.first_mark[detector] >= 0:
            PlacedCalibration._take_evidence(self, train, detector, kind, beams)
        elif kind <= CROSSED:  # it is off the route, or the train has yet to move
            self._require_its_own(train, detector)

    def _mark_of(self, path: "Path", detector: int) -> int:
        """The next, if it is this detector's, or else the last that was; or -1."""
        mark = path.after[self._front]
        for _ in range(path.count):
            if path.detector[mark] == detector:
                return mark
            mark = path.before(mark)
        return -1
