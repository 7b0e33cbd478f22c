"""Calibration where the detectors cannot find a standing train, so that its owner has to place it.

A magnet is not seen at rest, and a current detector sees nothing on dead rails. So the train is
taken to be where `locate` has just put it. It is given no speed until the rails are live, and every
detector that sees something could be seeing this train. From then on, the usual rules hold.

Current detectors and turnouts can only be tried on live rails. So here the relay's proof leaves
them live, with every speed at zero, for as long as the laptop keeps asking for it.
"""

from maccfw import codes
from maccfw.command.calibration import Calibration, may_cover
from maccfw.compat import TYPE_CHECKING
from maccfw.sense.voting import CROSSED
from maccfw.supervise.readiness import refuse
from maccfw.tables.path import SEEN_WHEN_LIVE

if TYPE_CHECKING:
    from maccfw.act.driver import Station
    from maccfw.locate.tracking import Tracking
    from maccfw.locate.train import Train
    from maccfw.report.journal import Journal
    from maccfw.report.status import Status
    from maccfw.supervise.failsafe import Failsafe
    from maccfw.supervise.readiness import Readiness
    from maccfw.tables.path import Path


class PlacedCalibration(Calibration):
    def __init__(
        self,
        tracking: "Tracking",
        station: "Station",
        failsafe: "Failsafe",
        readiness: "Readiness",
        status: "Status",
        journal: "Journal",
    ) -> None:
        super().__init__(tracking, station, failsafe, readiness, status, journal)
        self._is_alone = False  # the detectors have been looked at, on live rails

    def prove(self, index: int, value: int) -> int:
        if self.consents and self._train is None:
            return self._renew()
        return super().prove(index, value)

    def _find(self, train: "Train") -> int:
        path, mark = train.path, train.front.mark
        if train.unsure or train.absent or not train.placed:
            return refuse(codes.REFUSED_POSITION_UNKNOWN, train.subject)
        if not (path.reach[mark] and path.reach[path.before(mark)]):  # an end of the line
            return refuse(codes.REFUSED_OUT_OF_RANGE, train.subject)
        self._train, self._front = train, mark
        self._passed = self._set_off_at = 0
        self._is_alone = False
        return 0

    def _run(self, dt_ms: int) -> None:
        train = self._train
        if train is None:
            return
        if self._is_alone:
            super()._run(dt_ms)
            return
        for detector in range(len(self._voting.occupied)):
            if self._voting.occupied[detector] and self.consents:
                self._require_its_own(train, detector)
        self._is_alone = True

    def _require_its_own(self, train: "Train", detector: int) -> None:
        mark = self._mark_of(train.path, detector)
        if mark < 0 or not may_cover(train, mark, self._front):
            self._veto(codes.CAUSE_GHOST, codes.SUBJECT_DETECTOR + detector)

    def _take_evidence(self, train: "Train", detector: int, kind: int, beams: int) -> None:
        if self._is_alone:
            # A method that uses super() and has over four parameters allocates when it is called.
            Calibration._take_evidence(self, train, detector, kind, beams)
        elif kind <= CROSSED:
            self._require_its_own(train, detector)

    def _guard_end(self, train: "Train", mark: int, is_near: bool) -> None:
        """At first a current detector tells what it saw when the rails were last live."""
        if self._is_alone or train.path.start_proof[mark] != SEEN_WHEN_LIVE:
            super()._guard_end(train, mark, is_near)

    def _place_told(self, path: "Path", mark: int) -> int:
        """The detector itself, because here two of them can lead into one block."""
        return path.detector[mark]
