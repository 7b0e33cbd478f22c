"""Whether the trains may start: the detectors must agree with where they are believed to be.

The whole check is too long for one cycle of a large layout. So an idle controller makes it a part
at a time, begins again whenever anything changes, and at a start makes only the parts that remain.
"""

from maccfw import codes
from maccfw.compat import TYPE_CHECKING
from maccfw.locate.wholeness import CAR_GAP_MM
from maccfw.report.status import LINE_STOP_BUTTON
from maccfw.sense.voting import BOTH, channel_of
from maccfw.tables.path import PLACED_FAR_MM

if TYPE_CHECKING:
    from maccfw.act.driver import Station
    from maccfw.authorise.authority import Authority
    from maccfw.locate.tracking import Tracking
    from maccfw.locate.train import Train
    from maccfw.report.journal import Journal
    from maccfw.sense.inputs import Inputs
    from maccfw.supervise.monitor import Monitor


def refuse(reason: int, subject: int) -> int:
    """An answer to an order. Zero is acceptance."""
    return reason | subject << 8


class Readiness:
    def __init__(
        self,
        inputs: "Inputs",
        station: "Station",
        tracking: "Tracking",
        authority: "Authority",
        monitor: "Monitor",
        journal: "Journal",
    ) -> None:
        self._inputs = inputs
        self._station = station
        self._tracking = tracking
        self._authority = authority
        self._monitor = monitor
        self._journal = journal
        self._parts_done = 0
        self._answer = 0
        self._input_changes = -1  # as these two stood when the check began
        self._serial = -1

    def refusal(self) -> int:
        answer = self.equipment() or self._unsure_train()
        while not answer and self.check_next_part():
            pass
        return answer or self._answer

    def equipment(self) -> int:
        if self._inputs.lines & LINE_STOP_BUTTON:
            return refuse(codes.REFUSED_STOP_BUTTON, codes.SUBJECT_OPERATOR)
        if self._station.unsupported:
            return refuse(codes.REFUSED_STATION_UNSUPPORTED, codes.SUBJECT_STATION)
        if not self._station.ready:
            return refuse(codes.REFUSED_STATION_NOT_READY, codes.SUBJECT_STATION)
        expander = self._inputs.failed_expander()
        if expander >= 0:
            return refuse(codes.REFUSED_EXPANDER_FAILED, codes.SUBJECT_EXPANDER + expander)
        return 0

    def check_next_part(self) -> bool:
        """Return False once the answer is known."""
        # Every accepted order, and every change of state, makes an entry in the journal.
        if self._input_changes != self._inputs.changes or self._serial != self._journal.serial:
            self._input_changes, self._serial = self._inputs.changes, self._journal.serial
            self._parts_done = self._answer = 0
        trains, part = self._tracking.trains, self._parts_done
        if self._authority.prepare():
            return True
        if self._answer or part > 2 * len(trains):
            return False
        if part < len(trains):
            self._answer = self._held_track(trains[part])
        elif part == len(trains):
            self._answer = self._free_track()
        else:
            self._answer = self._overlap(trains[part - len(trains) - 1])
        self._parts_done += 1
        return True

    def _unsure_train(self) -> int:
        answer = codes.REFUSED_WITHDRAWN
        for train in self._tracking.trains:
            if train.unsure:
                return refuse(codes.REFUSED_POSITION_UNKNOWN, train.subject)
            answer = answer if train.absent else 0
        return answer

    def _free_track(self) -> int:
        detector = self._tracking.next_stray(0)
        while detector >= 0 and (
            self._tracking.train_over(detector) or not self._unexpected(detector)
        ):
            detector = self._tracking.next_stray(detector + 1)  # it has only been obstructed
        return self._unexpected(detector) if detector >= 0 else 0

    def _held_track(self, train: "Train") -> int:
        """Any reading will do where the train may be, since beams miss its gaps and low wagons."""
        occupied = self._tracking.voting.occupied
        if train.absent:
            return 0
        if train.placed and train.wholeness.sees_other_coaches(occupied):
            self._place_again(train)
            return 0
        path, mark = train.path, train.rear.mark
        if train.placed and self._start_detector(train):
            return self._start_detector(train)
        while True:
            detector = path.detector[mark]
            is_its_own = self._tracking.train_over(detector) is train
            if not (is_its_own or (mark == train.rear.mark and train.rear.past_mm)):
                return refuse(codes.REFUSED_NO_OVERLAP, train.subject)
            passed = train.rear.least_past_mm(mark) > path.beams_mm[mark]
            passed = passed and path.leads_to(mark, train.front.mark)  # not by way of a buffer
            passed = passed and is_its_own and (mark == train.rear.mark or not train.placed)
            if passed and self._unexpected(detector):
                return self._unexpected(detector)
            if mark == train.front.mark:
                return 0
            mark = path.after[mark]

    def _place_again(self, train: "Train") -> None:
        self._tracking.place(train, train.front.mark)
        self._authority.take_up_positions()
        self._parts_done = -1  # the check begins again

    def _start_detector(self, train: "Train") -> int:
        """Close or lone beams may be between two cars. That train moves first, until it is seen."""
        voting, front, tables = self._tracking.voting, train.front, train.tables
        detector, beams_mm = train.path.detector[front.mark], train.path.beams_mm[front.mark]
        trail_mm = tables.trail_mm[train.path.sight[front.mark]]
        covers = front.near_mm >= front.nose_mm + beams_mm and trail_mm >= PLACED_FAR_MM
        spans_gaps = voting.witnesses[detector] == BOTH and beams_mm > CAR_GAP_MM
        if covers and spans_gaps and not voting.occupied[detector]:
            return refuse(codes.REFUSED_TRAIN_NOT_SEEN, codes.SUBJECT_DETECTOR + detector)
        return 0

    def _unexpected(self, detector: int) -> int:
        voting = self._tracking.voting
        if voting.is_blind[detector] or not voting.occupied[detector]:
            return 0
        subject = codes.SUBJECT_DETECTOR + detector
        if voting.broken[detector] != BOTH:
            subject = codes.SUBJECT_CHANNEL + channel_of(detector, voting.broken[detector])
        return refuse(codes.REFUSED_UNEXPECTED_OCCUPIED, subject)

    def _overlap(self, train: "Train") -> int:
        if train.absent:
            return 0
        reason = self._authority.start_refusal(train)
        if not (reason or self._monitor.is_protected(train.index)):
            reason = codes.REFUSED_NO_OVERLAP
        return reason and refuse(reason, train.subject)
