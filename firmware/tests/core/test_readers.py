"""Current detectors and magnets. Each test has one detector, read every millisecond."""

import pytest

from maccfw.compat import WRAP
from maccfw.sense.current import Current
from maccfw.sense.magnet import Magnet
from maccfw.sense.voting import ARRIVED, BEAM_A, CLEARED, Voting

EACH_CLOCK = pytest.mark.parametrize("now_ms", [60_000, WRAP - 40])


class Detector(Voting):
    def __init__(self, reader, now_ms=60_000):
        super().__init__(bytes([BEAM_A]))
        self.readers = [reader(self)]
        self.now_ms = now_ms

    def read(self, is_active, for_ms):
        """Returns each kind of evidence, with how long after the change it came."""
        self.hear(0, is_active)
        told = []
        for age_ms in range(for_ms):
            if self.vote(self.now_ms):
                assert (self.detectors[0], self.beams[0]) == (0, BEAM_A)
                told.append((self.kinds[0], age_ms))
            self.now_ms = (self.now_ms + 1) & WRAP
        return told


@EACH_CLOCK
def test_a_current_is_believed_after_70_ms_and_its_end_after_600(now_ms):
    block = Detector(Current, now_ms)
    assert block.read(True, 100) == [(ARRIVED, 70)]
    assert (block.occupied[0], block.undecided) == (BEAM_A, 0)
    assert block.age_ms(0, block.now_ms) == 100
    assert block.read(False, 700) == [(CLEARED, 600)]
    assert (block.occupied[0], block.undecided) == (0, 0)
    assert block.age_ms(0, block.now_ms) == 700


def test_the_blips_of_wheels_that_bridge_a_gap_never_add_up_to_a_train():
    block = Detector(Current)
    for _ in range(5):
        assert block.read(True, 70) + block.read(False, 1) == []
    assert block.occupied[0] == 0


def test_drop_outs_never_add_up_to_a_clear_block_nor_make_the_arrival_younger():
    block = Detector(Current)
    block.read(True, 100)
    for _ in range(3):
        assert block.read(False, 600) + block.read(True, 1) == []
    assert (block.occupied[0], block.age_ms(0, block.now_ms)) == (BEAM_A, 1903)


@pytest.mark.parametrize("was_occupied", [False, True])
def test_a_blind_block_stays_as_it_was_and_is_heard_once_it_can_see(was_occupied):
    block = Detector(Current)
    block.read(was_occupied, 100)
    block.is_blind[0] = True
    assert block.read(not was_occupied, 2000) == []
    assert block.occupied[0] == block.broken[0] == was_occupied
    block.is_blind[0] = False
    assert block.read(not was_occupied, 700) == [(CLEARED, 600) if was_occupied else (ARRIVED, 70)]


@EACH_CLOCK
def test_a_magnet_is_believed_at_once_and_has_gone_after_100_ms(now_ms):
    reed = Detector(Magnet, now_ms)
    assert reed.read(True, 10) == [(ARRIVED, 0)]
    assert (reed.occupied[0], reed.age_ms(0, reed.now_ms)) == (BEAM_A, 10)
    assert reed.read(False, 200) == [(CLEARED, 100)]
    assert (reed.occupied[0], reed.undecided) == (0, 0)


@pytest.mark.parametrize(("open_ms", "arrivals"), [(100, 1), (101, 3)])
def test_a_reed_that_closes_again_within_100_ms_has_seen_one_magnet(open_ms, arrivals):
    reed = Detector(Magnet)
    told = [each for _ in range(3) for each in reed.read(True, 5) + reed.read(False, open_ms)]
    assert told.count((ARRIVED, 0)) == arrivals


def test_a_magnet_that_stands_on_its_reed_keeps_it_occupied():
    reed = Detector(Magnet)
    assert reed.read(True, 1000) + reed.read(True, 1000) == [(ARRIVED, 0)]
    assert reed.occupied[0] == BEAM_A
