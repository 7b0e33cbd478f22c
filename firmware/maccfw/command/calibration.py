"""The mode in which the laptop proves the wiring, or drives one train alone to measure it.

Nothing is known of that train's speed, so tracking and the monitor stand aside. In their place the
relay needs this module's consent, which lasts while the detectors show one train passing them
in order, and the laptop keeps asking. The fail-safe works as ever.

On a line, the train is stopped dead at the last detector but one, which needs no knowledge of its
momentum, and is held there until it is turned. If it does not obey, the end detector cuts the
power. That is enough only up to some speed, so a block that is run any faster cuts the power too.

As it stands, this serves a loop or a line of beams. `placed.py` and `routed.py` build on it.
"""

from maccfw import codes
from maccfw.compat import TYPE_CHECKING, WRAP, const
from maccfw.report.status import CHANNEL_OCCUPIED
from maccfw.sense.voting import CROSSED
from maccfw.supervise import states
from maccfw.supervise.readiness import refuse
from maccfw.tables.profile import ONE, TOP_STEP

if TYPE_CHECKING:
    from maccfw.act.driver import Station
    from maccfw.locate.tracking import Tracking
    from maccfw.locate.train import Train
    from maccfw.report.journal import Journal
    from maccfw.report.status import Status
    from maccfw.supervise.failsafe import Failsafe
    from maccfw.supervise.readiness import Readiness
    from maccfw.tables.path import Path

LEASE_MS = const(3000)
_LEAST_PATIENCE_MS = const(12000)
_PATIENCE_MS_PER_MM = const(250)  # 4 mm/s. The laptop knows the speed, and gives up sooner.
BACKWARD = const(128)  # added to an order's step, for the way down a line
_END_BROKEN_MS = const(60)  # noise seldom lasts so long
_CUT_MS = const(280)  # from a front at a detector to dead rails, as in an overlap


class Calibration:
    def __init__(
        self,
        tracking: "Tracking",
        station: "Station",
        failsafe: "Failsafe",
        readiness: "Readiness",
        status: "Status",
        journal: "Journal",
    ) -> None:
        self.active = False
        self.consents = False
        self._tracking = tracking
        self._voting = tracking.voting
        self._station = station
        self._failsafe = failsafe
        self._readiness = readiness
        self._status = status
        self._journal = journal
        self._told = bytearray(len(status.channels))
        self._lease_ms = 0
        self._train: Train | None = None  # only while it is known to be alone
        self._step = 0
        self._patience_ms = 0
        self._front = 0  # the last mark that it reached
        self._passed = 0  # how many it has reached
        self._set_off_at = 0  # `_passed`, when it was found or last turned
        self._reached_ms = 0

    # The laptop's orders. Each returns 0, or a refusal.

    def watch(self, _index: int, _value: int) -> int:
        """Report every edge, on dead rails. A moving train gets no stop first, so it runs on."""
        if states.STATION_ON[self._status.state] and not self.active:
            return codes.REFUSED_WRONG_STATE
        self._cut()
        return self._renew()

    def prove(self, _index: int, _value: int) -> int:
        """Prove that the relay is open, and that it closes. The rails are cut again at once."""
        answer = self._refusal_to_begin()
        if answer:
            return answer
        self._train = None
        return self._switch_on()

    def drive(self, index: int, value: int) -> int:
        """Only step 0 switches on or turns, so a repeated order never sets a stopped train off."""
        train = self._tracking.trains[index]
        backward = value >= BACKWARD and train.path.turns_back(train.tables.start)
        step = value - BACKWARD if backward else value
        if not 0 <= step <= self._most_step(train):
            return refuse(codes.REFUSED_OUT_OF_RANGE, train.subject)
        if train is self._train and self.consents:
            if backward != train.path.sight[self._front] & 1:
                if step or self._step:
                    return codes.REFUSED_WRONG_STATE
                self._turn(train.path)
            if step != self._step:
                self._step = step
                self._be_patient(train)
            return self._renew()
        answer = self._refusal_to_begin() or (codes.REFUSED_WRONG_STATE if step else 0)
        if not answer and train is not self._train:
            answer = self._find(train)
        return answer or self._switch_on()

    def end(self) -> None:
        """Only on dead rails."""
        self.active = self.consents = False
        self._train = None

    def step(self, dt_ms: int, evidence: int) -> None:
        """In place of locate, authorise, cruise and the monitor."""
        voting, state = self._voting, self._status.state
        if self._told != self._status.channels:
            self._tell_edges()
        if state >= codes.STATE_BRAKING:
            self._train = None
            self.consents = False
        train, front = self._train, self._front
        if train is not None and train.path.turns_back(front):
            self._guard_end(train, train.path.leg_start[front], self._passed == self._set_off_at)
            self._guard_end(train, front + train.path.reach[front], train.path.reach[front] == 1)
        for index in range(evidence):
            if self._train is not None:
                self._take_evidence(
                    self._train, voting.detectors[index], voting.kinds[index], voting.beams[index]
                )
        if self._status.state == codes.STATE_RUNNING:
            self._run(dt_ms)
        self._lease_ms -= dt_ms
        if self._lease_ms <= 0:
            if self.consents:
                self._veto(codes.CAUSE_ORDER_EXPIRED, codes.SUBJECT_OPERATOR)
            elif not states.STATION_ON[self._status.state]:
                self.end()

    def _renew(self) -> int:
        if not self.active:
            self.active = True
            self._tracking.doubt_all()  # hands have been on the layout
            for channel in range(len(self._told)):
                self._told[channel] = self._status.channels[channel]
        self._lease_ms = LEASE_MS
        return 0

    def _refusal_to_begin(self) -> int:
        if self._status.state != codes.STATE_IDLE:
            return self._failsafe.refusal(states.EVENT_START) or codes.REFUSED_WRONG_STATE
        return self._readiness.equipment()

    def _switch_on(self) -> int:
        self._step = 0
        self.consents = True
        self._failsafe.happen(states.EVENT_START)
        return self._renew()

    def _cut(self) -> None:
        """To idle, by the ways that the table has: as parking ends, or as a start is called off."""
        if self.consents:
            self.consents = False
            running = self._status.state == codes.STATE_RUNNING
            self._failsafe.happen(states.EVENT_PARK if running else states.EVENT_HOLD)
            if running:
                self._failsafe.happen(states.EVENT_DONE)

    def _most_step(self, train: "Train") -> int:
        """Anything may stand between two detectors, so the first lap is at an everyday speed."""
        if train is self._train and self._passed > train.path.count:
            return TOP_STEP
        return train.profile.step_over(train.tables.max_mm_s, ONE)

    def _find(self, train: "Train") -> int:
        """It must cover one unbroken run of detectors, and every other must be clear."""
        path, covered = train.path, self._voting.occupied
        front = rear = -1
        for detector in range(len(covered)):
            mark = path.first_mark[detector]
            if not covered[detector]:
                continue
            if not (path.reach[mark] and path.reach[path.before(mark)]):  # an end of the line
                return refuse(codes.REFUSED_UNEXPECTED_OCCUPIED, _subject(train, mark))
            if not covered[path.detector[path.after[mark]]]:
                if front >= 0:
                    return refuse(codes.REFUSED_NOT_ALONE, _subject(train, mark))
                front = mark
            if not covered[path.detector[path.before(mark)]]:
                rear = mark
        if front < 0:
            return refuse(codes.REFUSED_TRAIN_NOT_SEEN, train.subject)
        if not may_cover(train, rear, front):
            return refuse(codes.REFUSED_NOT_ALONE, _subject(train, rear))
        self._train, self._front = train, front
        self._passed = self._set_off_at = 0
        return 0

    def _turn(self, path: "Path") -> None:
        """Its new front is past every detector that sees it. A turn counts as half a lap."""
        back = path.opposite[self._front]
        self._front = path.before(back)
        for mark in range(back, back + path.reach[back]):
            if self._voting.occupied[path.detector[mark]]:
                self._front = mark
        self._passed = self._set_off_at = self._passed + (path.count >> 1)

    def _run(self, dt_ms: int) -> None:
        train = self._train
        if train is None:  # the relay has closed, which is all that was asked
            self._cut()
            return
        step = self._step if train.path.reach[self._front] > 1 else 0
        self._station.order(train.index, step, not train.path.sight[self._front] & 1)
        if step:
            self._patience_ms -= dt_ms
            if self._patience_ms <= 0:
                self._veto(codes.CAUSE_STALLED, train.subject)

    def _guard_end(self, train: "Train", mark: int, is_near: bool) -> None:
        """No train has proved this detector's beams, so one is enough while the train is near."""
        voting, detector = self._voting, train.path.detector[mark]
        lasts = voting.age_ms(detector, self._journal.now_ms) >= _END_BROKEN_MS
        if voting.occupied[detector] or (is_near and voting.broken[detector] and lasts):
            self._veto(codes.CAUSE_OVERRUN, train.subject)

    def _take_evidence(self, train: "Train", detector: int, kind: int, beams: int) -> None:
        path, front = train.path, self._front
        mark, due = self._mark_of(path, detector), path.after[front]
        # Under the train, gaps and low wagons can break the beams in any order.
        if kind > CROSSED or (mark != due and may_cover(train, mark, front)):
            return
        if kind == CROSSED and beams != path.second[mark]:
            self._veto(codes.CAUSE_REVERSED, train.subject)
        elif mark == due:
            self._reach(train, mark)
        elif mark == path.after[due]:
            self._veto(codes.CAUSE_DETECTOR_MISSED, _subject(train, due))
        elif self._passed == self._set_off_at and may_cover(train, path.after[mark], front):
            self._veto(codes.CAUSE_REVERSED, train.subject)
        else:
            self._veto(codes.CAUSE_GHOST, _subject(train, mark))

    def _mark_of(self, path: "Path", detector: int) -> int:
        mark = path.first_mark[detector]
        return mark if path.rising[self._front] else path.opposite[mark]

    def _place_told(self, path: "Path", mark: int) -> int:
        return path.block[mark]

    def _reach(self, train: "Train", mark: int) -> None:
        path, now_ms = train.path, self._journal.now_ms
        noses_mm = train.tables.nose_mm  # each kind of detector sees another part of the train
        run_mm = path.block_mm[self._front] - noses_mm[path.sight[self._front]]
        run_mm += noses_mm[path.sight[mark]]
        mm_s = 1000 * run_mm // (((now_ms - self._reached_ms) & WRAP) + 1)
        self._front, self._reached_ms = mark, now_ms
        self._passed += 1
        self._be_patient(train)
        self._journal.record(codes.ENTRY_BLOCK, 0, train.subject, self._place_told(path, mark))
        # The first detector after setting off may have seen only the end of a low wagon.
        is_timed = path.turns_back(mark) and self._passed > self._set_off_at + 2
        if self._voting.occupied[path.detector[path.after[mark]]]:
            self._veto(codes.CAUSE_GHOST, _subject(train, path.after[mark]))
        elif is_timed and mm_s > _most_mm_s(train, mark + path.reach[mark]):
            self._veto(codes.CAUSE_RUNAWAY, train.subject)
        elif path.reach[mark] == 1:
            self._station.emergency_stop()

    def _be_patient(self, train: "Train") -> None:
        block_mm = train.path.block_mm[self._front]
        self._patience_ms = _LEAST_PATIENCE_MS + _PATIENCE_MS_PER_MM * block_mm

    def _veto(self, cause: int, subject: int) -> None:
        self.consents = False
        self._train = None
        self._failsafe.trip(states.EVENT_FAULT, cause, subject)

    def _tell_edges(self) -> None:
        channels, told = self._status.channels, self._told
        for channel in range(len(told)):
            if self._voting.is_blind[channel >> 1]:  # all at once, they would overfill the journal
                continue
            if (told[channel] ^ channels[channel]) & CHANNEL_OCCUPIED:
                occupied = channels[channel] & CHANNEL_OCCUPIED
                self._journal.record(codes.ENTRY_EDGE, 0, codes.SUBJECT_CHANNEL + channel, occupied)
            told[channel] = channels[channel]


def may_cover(train: "Train", mark: int, front: int) -> bool:
    """Its length has yet to be measured, so half as much again is allowed."""
    path = train.path
    watched_mm = path.extent_mm[mark] - path.beams_mm[mark]  # by a current detector
    return 2 * (path.span_mm(mark, front) - watched_mm) <= 3 * train.tables.length_mm


def _most_mm_s(train: "Train", end: int) -> int:
    """From this speed, a cut at the end detector still stops it short of the buffer."""
    path, tables = train.path, train.tables
    to_buffer_mm = (path.block_mm[end] + path.extent_mm[end]) // 2
    room_mm = to_buffer_mm - path.beams_mm[end] - tables.nose_mm[path.sight[end]]
    return 1000 * room_mm // (tables.run_on_ms + _CUT_MS + path.on_ms[end])


def _subject(train: "Train", mark: int) -> int:
    return codes.SUBJECT_DETECTOR + train.path.detector[mark]
