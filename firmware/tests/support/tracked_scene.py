"""Train A of an example, alone, with detectors that a test works by hand."""

from network_scene import compiled

from maccfw.locate.diagnosis import Diagnosis
from maccfw.locate.tracking import Tracking
from maccfw.report.alarms import Alarms
from maccfw.report.journal import Journal
from maccfw.report.status import Status
from maccfw.sense.voting import Voting
from maccfw.stages import _fit_readers

STEP_MS = 50


class Tracked:
    def __init__(self, name, *changes):
        layout, _, self.tables = compiled(name, *changes)
        wiring = self.tables.wiring
        self.names = list(layout.detectors)
        self.status, self.journal = Status(len(wiring.beams)), Journal()
        self.alarms, self.voting = Alarms(self.journal), Voting(wiring.beams)
        _fit_readers(self.voting, wiring)
        diagnosis = Diagnosis(wiring, self.voting, self.status, self.alarms)
        self.tracking = Tracking(
            self.tables, self.voting, diagnosis, self.status, self.journal, self.alarms
        )
        self.train, *others = self.tracking.trains
        for other in others:
            self.tracking.place(other, other.tables.start, True)

    def cycle(self):
        voting = self.voting
        self.journal.now_ms += STEP_MS
        for n in range(voting.vote(self.journal.now_ms)):
            self.tracking.take_evidence(voting.detectors[n], voting.kinds[n], voting.beams[n])
        self.tracking.measure_next()
        self.tracking.reckon(self.train)

    def wait(self, ms):
        for _ in range(ms // STEP_MS):
            self.cycle()
        return self

    def read(self, detector, is_active, for_ms=150):
        self.voting.hear(2 * self.names.index(detector), is_active)
        return self.wait(for_ms)

    def set_off(self):
        self.tracking.set_off(self.train)
        return self

    def run(self, to_mm):
        """By its orders, to this far past its mark."""
        self.train.odometer.step = 50
        while self.train.front.anchor_mm + self.train.front.run_mm() < to_mm:
            self.cycle()
        return self

    def arrive(self, detector):
        self.run(self.train.path.block_mm[self.train.front.mark]).read(detector, True)
        assert self.names[self.train.path.detector[self.train.front.mark]] == detector
        return self

    def stand(self):
        self.train.odometer.halt(0)
        return self

    def rear(self):
        rear = self.train.rear
        return self.names[self.train.path.detector[rear.mark]], rear.past_mm
