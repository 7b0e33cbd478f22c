"""One cycle, every 10 ms. This is the one file that says in which order the stages run."""

from maccfw import codes
from maccfw.command.turns import NOBODY
from maccfw.compat import TYPE_CHECKING, WRAP
from maccfw.locate.backlog import MOST_WAITING
from maccfw.stages import Stages
from maccfw.supervise.states import EVENT_STOP, RAILS_LIVE, TRAINS_RUN

if TYPE_CHECKING:
    from maccfw.authorise.authority import Movement
    from maccfw.locate.train import Train


class Controller(Stages):
    def cycle(self, dt_ms: int) -> None:
        journal, show, turns = self.journal, self.show, self.turns
        journal.now_ms = (journal.now_ms + dt_ms) & WRAP

        # Sense.
        self.station.receive(dt_ms, self.inputs.stirring or self.backlog.waiting > 0)
        evidence = self.inputs.read(journal.now_ms)

        # Command.
        self.desk.attend(dt_ms)
        if self.live_check:
            self.live_check.step(dt_ms, self.calibration.active)
        if self.status.state != show.state:
            show.follow_state()

        # Locate, authorise and cruise: evidence first, or else one train's turn.
        if self.calibration.active:
            self.calibration.step(dt_ms, evidence)
        else:
            tracking = self.tracking
            has_news = evidence + self.backlog.waiting > 0
            is_stirring = self.inputs.busy or self.station.busy
            turn = turns.next(has_news, is_stirring)
            if has_news:
                self._share_evidence(evidence, turn == NOBODY)
            elif tracking.unmeasured and (turn == NOBODY or turns.are_many) and not is_stirring:
                tracking.measure_next()
            if show.chore:
                show.do_chore()
            elif turn != NOBODY:
                self._plan(self.trains[turn])
            if turns.review_is_due:
                if not self.backlog.waiting:  # or a train's own arrival could pass for a stray
                    tracking.check_idle_detectors()
                show.review(journal.now_ms)

        # Supervise, act and report.
        judge = self.calibration if self.calibration.active else self.monitor
        self._finish(dt_ms, judge.consents)

    def _share_evidence(self, count: int, has_time: bool = True) -> None:
        """Tracking hears first, so that an overrun is named as one, but the monitor hears all."""
        voting, backlog = self.voting, self.backlog
        for index in range(count):
            if backlog.waiting > MOST_WAITING:
                self._track(backlog.take_oldest())
            backlog.add(voting.detectors[index], voting.kinds[index], voting.beams[index])
        if backlog.is_due(has_time and count < 2):
            self._track(backlog.take_oldest())
        for i in range(count):
            self.monitor.take_evidence(voting.detectors[i], voting.kinds[i], voting.beams[i])

    def _track(self, piece: int) -> None:
        train = self.tracking.take_evidence(piece >> 4, piece >> 2 & 3, piece & 3)
        if train is not None:
            if not self.authority.may_pass(train):
                self.tracking.lose(train, codes.CAUSE_OVERRUN)
            train.publish()
            self.aspects.show_entered(train)

    def _plan(self, train: "Train") -> None:
        state = self.status.state
        if train.absent:
            self.fleet.drive(train.index, 0, True, False)
            return
        self.tracking.reckon(train)
        movement = self.authority.grant(train)
        self.aspects.paint(train, movement)
        driver = self.drivers[train.index]
        if self.tracking.unseen and TRAINS_RUN[state] and self._has_no_room(train, movement):
            self.tracking.unseen &= ~(1 << train.index)  # so the others have to move first
        may_run = TRAINS_RUN[state] and (train.unseen or train.seeking or not self.tracking.unseen)
        step = driver.choose_step(may_run, RAILS_LIVE[state])
        train.odometer.step = step = step if step < movement.step else movement.step
        self.fleet.drive(train.index, step, train.forward, driver.timetable.sound_ms > 0)

    def _has_no_room(self, train: "Train", movement: "Movement") -> bool:
        """To show where it is."""
        if train.seeking:
            return not self.authority.may_pass(train)
        return movement.room_mm < train.profile.stop_mm[train.profile.first_step]

    def _finish(self, dt_ms: int, consents: bool) -> None:
        at_rest = self.status.state == codes.STATE_BRAKING and self.tracking.at_rest()
        if self.failsafe.step(dt_ms, self.inputs.lines, at_rest) and consents:
            self.deadman.pulse()
        self.station.transmit()
        self.link.receive()
        self.link.send(self.journal.now_ms)
        self.lamp.step(dt_ms)

    def run_after_exception(self, dt_ms: int) -> None:
        """In place of a cycle that raised an exception. No position is trusted any more."""
        self.failsafe.trip(EVENT_STOP, codes.CAUSE_EXCEPTION, codes.SUBJECT_CONTROLLER)
        self.station.transmit()
        self.tracking.doubt_all()
        self.journal.now_ms = (self.journal.now_ms + dt_ms) & WRAP
        self.station.receive(dt_ms)
        self.desk.count_down(dt_ms)
        self.show.follow_state()
        self._finish(dt_ms, False)
