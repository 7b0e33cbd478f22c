"""A, alone on `blocks`, stands in D11. The detectors take 3.5 s to settle."""

import pytest
from tracked_scene import STEP_MS, Tracked

from maccfw import codes
from maccfw.report.status import LINE_RAILS_LIVE
from maccfw.supervise.live_check import LiveCheck
from maccfw.supervise.states import EVENT_HOLD


class Start(Tracked):
    """It stands in for authority, for the fail-safe, and for the journal of the check."""

    def __init__(self, *occupied):
        super().__init__("blocks", ("trains.A.pickups_mm", (25, 170)))
        self.is_calibrating, self.refused, self.has_room = False, None, True
        self.check = LiveCheck(self.tables.wiring, self.tracking, self, self, self.status, self)
        self.set_off()
        for detector in occupied:
            self.read(detector, True)

    @property
    def now_ms(self):
        return self.journal.now_ms

    def record(self, kind, cause, subject, answer):
        assert (kind, cause) == (codes.ENTRY_WARNING, codes.CAUSE_START_REFUSED)
        self.refused = answer & 0xFF, self.names[subject - codes.SUBJECT_DETECTOR]

    def may_pass(self, _train):
        return self.has_room

    def happen(self, event):
        assert event == EVENT_HOLD
        self.status.state = codes.STATE_IDLE

    def cycle(self):
        self.check.step(STEP_MS, self.is_calibrating)
        super().cycle()

    def power(self, most_ms=30_000):
        """Returns how long the check took."""
        self.status.inputs, self.status.state = LINE_RAILS_LIVE, codes.STATE_CLOSING
        for ms in range(0, most_ms, STEP_MS):
            if not self.is_checking or self.status.state == codes.STATE_IDLE:
                return ms
            self.cycle()
        return None

    def cut(self):
        self.status.inputs, self.status.state = 0, codes.STATE_IDLE
        self.tracking.halt(False)
        return self.wait(STEP_MS)


def test_no_block_is_believed_occupied_until_its_delays_have_run_out_on_live_rails():
    start = Start("D11", "D3")
    assert (start.power(3450), any(start.voting.occupied)) == (None, False)
    start.read("D3", False, 0)
    assert (start.power() < 2000, start.refused) == (True, None)
    assert [n for n, each in zip(start.names, start.voting.occupied, strict=True) if each] == [
        "D11"
    ]


def test_dead_rails_leave_the_evidence_as_it_was_and_the_check_to_be_made_again():
    start = Start("D11")
    took_ms = start.power()
    occupied = bytes(start.voting.occupied)
    start.cut().read("D11", False).read("D12", True, 5000)
    assert (start.voting.occupied, start.is_checking) == (occupied, True)
    start.read("D11", True).read("D12", False)
    assert (start.power(), start.refused) == (took_ms, None)


@pytest.mark.parametrize("block", ["D3", "D9", "D12"])
def test_a_block_that_no_train_explains_calls_the_start_off(block):
    start = Start("D11", block)
    start.power()
    assert start.refused == (codes.REFUSED_UNEXPECTED_OCCUPIED, block)
    assert start.status.state == codes.STATE_IDLE


def test_the_block_behind_may_see_the_locos_last_wheels():
    start = Start("D10", "D11")
    assert start.power()
    assert start.refused is None


def test_a_train_that_has_coasted_into_its_next_block_is_found_there():
    start = Start("D11")
    start.power()
    start.run(800).cut().read("D12", True)
    assert start.power()
    assert start.refused is None
    assert start.names[start.train.path.detector[start.train.front.mark]] == "D12"


def test_a_train_that_has_coasted_past_its_trip_detector_is_not_started():
    start = Start("D11")
    start.power()
    start.run(800).cut().read("D12", True)
    start.has_room = False
    start.power()
    assert start.refused == (codes.REFUSED_UNEXPECTED_OCCUPIED, "D12")


@pytest.mark.parametrize("comes_back", [False, True])
def test_a_loco_on_dirt_is_waited_for_for_12_s(comes_back):
    start = Start()
    assert start.power(15_500) is None
    assert start.read("D11", comes_back, 0).power() < 1000
    assert start.refused == (None if comes_back else (codes.REFUSED_TRAIN_NOT_SEEN, "D11"))


def test_a_train_may_be_anywhere_while_it_is_calibrated():
    start = Start("D3")
    start.is_calibrating = True
    assert start.power()
    assert start.refused is None


def test_a_block_that_has_read_clear_catches_a_runaway_while_the_others_settle():
    start = Start("D11")
    start.power(2000)
    assert start.read("D12", True).voting.occupied[start.names.index("D12")]
