"""A reading is written as the channels that are broken: "", "a", "b" or "ab"."""

from itertools import product

import pytest
from plain_layouts import tables

from maccfw.compat import WRAP
from maccfw.sense.beams import Beams
from maccfw.sense.voting import (
    ARRIVED,
    BEAM_A,
    BEAM_B,
    BOTH,
    CLEARED,
    CROSSED,
    FLICKERED,
    Voting,
    channel_of,
)

READINGS = ("", "a", "b", "ab")
EACH_BEAM = pytest.mark.parametrize(
    ("one", "beam", "other", "partner"), [("a", BEAM_A, "b", BEAM_B), ("b", BEAM_B, "a", BEAM_A)]
)


class Clocked(Voting):
    def __init__(self, now_ms=60_000, **keys):
        super().__init__(tables(**keys).wiring.beams)
        self.readers = [Beams(self)] * len(self.broken)
        self.now_ms = now_ms


def evidence(voting, after_ms=10):
    voting.now_ms = (voting.now_ms + after_ms) & WRAP
    count = voting.vote(voting.now_ms)
    return list(zip(voting.detectors, voting.kinds, voting.beams))[:count]


def show(voting, *readings, after_ms=10):
    """Each reading of detector 3 comes this long after the last. Returns kinds, with beams."""
    told = []
    for reading in readings:
        voting.hear(6, "a" in reading)
        voting.hear(7, "b" in reading)
        told += evidence(voting, after_ms)
    assert all(each[0] == 3 for each in told)
    return [each[1:] for each in told]


def pulse(voting, reading, lasting_ms, after_ms=10):
    return show(voting, reading, after_ms=after_ms) + show(voting, "", after_ms=lasting_ms)


def believed_after_ms(voting, reading, after_ms=10):
    """For how long the beams have to stay broken."""
    assert show(voting, reading, after_ms=after_ms) == []
    for lasting_ms in range(1, 1000):
        if told := evidence(voting, 1):
            assert told == [(3, ARRIVED, READINGS.index(reading))]
            return lasting_ms
    return None


def test_the_beams_are_bits_and_the_kinds_differ():
    assert (BEAM_A, BEAM_B, BOTH) == (1, 2, 3)
    assert {ARRIVED, CROSSED, CLEARED, FLICKERED} == {0, 1, 2, 3}


def test_nothing_is_told_or_occupied_at_first():
    voting = Clocked()
    assert voting.undecided == 0
    assert evidence(voting) == []
    assert voting.occupied == voting.broken == bytes(10)
    assert voting.working == voting.witnesses == bytes([BOTH] * 10)
    assert voting.age_ms(3, 70) == 70


@pytest.mark.verifies("DCM5")
@pytest.mark.parametrize(
    ("mark", "readings", "onward", "first", "last"),
    [
        (3, ("a", "ab", "b", ""), True, BEAM_A, BEAM_B),
        (3, ("b", "ab", "a", ""), False, BEAM_B, BEAM_A),
        (16, ("b", "ab", "a", ""), True, BEAM_B, BEAM_A),
        (16, ("a", "ab", "b", ""), False, BEAM_A, BEAM_B),
    ],
)
def test_the_order_of_the_beams_gives_the_direction(mark, readings, onward, first, last):
    """A line meets detector 3 at mark 3 on the way up, and at mark 16 on the way down."""
    quick = [(CROSSED, last), (CLEARED, last)]
    assert show(Clocked(), *readings, *readings) == quick * 2
    slow = show(Clocked(), readings[0], *readings, after_ms=200)
    assert slow == [(ARRIVED, first), *quick]
    line = tables(loop=False)
    for path in (line.trains[0].path, line.monitor.trains[0].path):
        assert (path.detector[mark], path.second[mark] == last) == (3, onward)


def test_beams_that_break_in_one_cycle_give_no_direction():
    told = show(Clocked(), "ab", "ab", "b", "ab", "a", "ab", "", after_ms=70)
    assert told == [(ARRIVED, BOTH), (CLEARED, BOTH)]


def test_a_body_that_leaves_one_beam_as_it_breaks_the_other_has_a_direction():
    assert show(Clocked(), "a", "b") == [(CROSSED, BEAM_B)]


@pytest.mark.verifies("P1")
def test_gaps_between_cars_are_no_evidence():
    voting = Clocked()
    show(voting, "a", "ab")
    assert show(voting, "b", "ab", "a", "ab", "b", "ab") == []


@pytest.mark.verifies("P1")
@EACH_BEAM
def test_either_channel_alone_sees_a_train(one, beam, other, partner):
    assert show(Clocked(), one, one, one, "", after_ms=200) == [(ARRIVED, beam), (CLEARED, beam)]


@pytest.mark.verifies("P1", "P7")
def test_a_detector_is_clear_only_while_both_channels_are():
    """Each reading lasts for long enough to be believed."""
    for readings in product(READINGS, repeat=4):
        voting, was, seen = Clocked(), "", 0
        for reading in readings:
            told = [kind for kind, _ in show(voting, reading, reading, after_ms=600)]
            now = READINGS.index(reading)
            crossed = [CROSSED] if now & ~seen else []
            assert told == ((crossed if was else [ARRIVED]) if now else [CLEARED] * bool(was))
            was, seen = reading, seen | now if now else 0
            assert (voting.broken[3], voting.occupied[3]) == (now, seen)


@pytest.mark.verifies("R3")
@EACH_BEAM
@pytest.mark.parametrize("now_ms", [60_000, WRAP - 100])
def test_a_beam_whose_partner_sees_nothing_has_to_last_200_ms(one, beam, other, partner, now_ms):
    voting = Clocked(now_ms)
    assert believed_after_ms(voting, one) == 200
    assert (voting.occupied[3], voting.undecided) == (beam, 0)
    assert voting.age_ms(3, voting.now_ms) == 200


@pytest.mark.verifies("R3")
@EACH_BEAM
def test_noise_on_one_wire_never_adds_up_to_a_train(one, beam, other, partner):
    voting = Clocked()
    for lasting_ms in (10, 199, 40, 199, 199, 10):
        assert pulse(voting, one, lasting_ms) == [(FLICKERED, beam)]
        assert (voting.occupied[3], voting.undecided) == (0, 0)


@pytest.mark.verifies("R3")
def test_both_beams_at_once_have_to_last_70_ms():
    assert believed_after_ms(Clocked(), "ab") == 70
    assert pulse(Clocked(), "ab", 69) == [(FLICKERED, BOTH)]


@pytest.mark.verifies("P1")
@EACH_BEAM
def test_a_beam_does_not_wait_for_a_partner_that_missed_the_last_train(one, beam, other, partner):
    for reading, lasting_ms in [(one, 70), (other, 200)]:
        voting = Clocked()
        voting.witnesses[3] = beam
        assert believed_after_ms(voting, reading) == lasting_ms


@pytest.mark.verifies("R3")
@EACH_BEAM
@pytest.mark.parametrize(
    ("lasting_ms", "pause_ms", "is_a_car"), [(40, 500, True), (39, 10, False), (40, 501, False)]
)
def test_a_short_car_is_seen_by_one_beam_and_soon_by_the_other(
    one, beam, other, partner, lasting_ms, pause_ms, is_a_car
):
    voting = Clocked()
    assert pulse(voting, one, lasting_ms) == [(FLICKERED, beam)]
    assert show(voting, other, after_ms=pause_ms) == [(CROSSED, partner)] * is_a_car
    assert voting.occupied[3] == BOTH * is_a_car


@EACH_BEAM
def test_a_glimpse_that_is_too_old_is_forgotten_for_good(one, beam, other, partner):
    voting = Clocked()
    pulse(voting, one, 40)
    pulse(voting, one, 10, after_ms=501)
    assert believed_after_ms(voting, other) == 200


@EACH_BEAM
def test_a_beam_that_has_seen_a_car_alone_is_borne_out_by_its_partner(one, beam, other, partner):
    voting = Clocked()
    show(voting, one, one, "", after_ms=200)
    assert show(voting, other, after_ms=500) == []  # a pulse of noise does as much
    assert evidence(voting, 39) == []
    assert evidence(voting, 1) == [(3, CROSSED, partner)]


@EACH_BEAM
@pytest.mark.parametrize(("pause_ms", "lasting_ms"), [(500, 40), (501, 200)])
def test_just_after_a_train_one_beam_is_believed_sooner(
    one, beam, other, partner, pause_ms, lasting_ms
):
    """It may be a last, short car. Chatter at the train's end lasts for 30 ms at most."""
    voting = Clocked()
    show(voting, "a", "ab", "b", "")
    assert believed_after_ms(voting, one, pause_ms) == lasting_ms


@pytest.mark.parametrize(("pause_ms", "lasting_ms"), [(500, 40), (501, 70)])
def test_just_after_a_train_a_lone_beam_is_believed_sooner_too(pause_ms, lasting_ms):
    voting = Clocked(channels=1)
    show(voting, "a", "a", "", after_ms=70)
    assert believed_after_ms(voting, "a", pause_ms) == lasting_ms


def test_the_age_of_a_detector_is_from_when_it_broke_or_cleared():
    voting, ages_ms = Clocked(), []
    for reading in ("a", "", "", "a", "ab", "b", "", ""):
        show(voting, reading)
        ages_ms.append(voting.age_ms(3, voting.now_ms))
    assert ages_ms == [0, 0, 10, 0, 10, 20, 0, 10]


def test_detectors_that_wait_are_each_believed_in_their_own_time():
    voting, told = Clocked(), []
    for detector in (7, 2, 5):
        voting.hear(2 * detector, True)
        told += evidence(voting, 50)
    voting.hear(4, False)
    for _ in range(4):
        told.append((evidence(voting, 50), voting.undecided))
    assert told == [
        ([(2, FLICKERED, BEAM_A)], 2),
        ([(7, ARRIVED, BEAM_A)], 1),
        ([], 1),
        ([(5, ARRIVED, BEAM_A)], 0),
    ]


def test_hearing_one_channel_leaves_the_other_as_it_was():
    voting = Clocked()
    seen = []
    for channel, occupied in [(6, True), (7, True), (7, True), (6, False), (6, False), (7, False)]:
        voting.hear(channel, occupied)
        evidence(voting)
        seen.append(voting.broken[3])
    assert seen == [BEAM_A, BOTH, BOTH, BEAM_B, BEAM_B, 0]


def test_every_detector_can_change_in_one_cycle_and_is_told_once():
    voting = Clocked()
    for occupied, kind in [(True, ARRIVED), (False, CLEARED), (True, ARRIVED)]:
        for channel in reversed(range(20)):
            voting.hear(channel, occupied)
        told = evidence(voting) + evidence(voting, 70)
        assert told == [(detector, kind, BOTH) for detector in reversed(range(10))]
    assert evidence(voting) == []


def test_a_change_undone_within_the_cycle_hides_no_other():
    voting = Clocked()
    voting.hear(2, True)
    voting.hear(2, False)
    voting.hear(9, True)
    assert evidence(voting) == []
    assert evidence(voting, 200) == [(4, ARRIVED, BEAM_B)]


@pytest.mark.verifies("P1")
@pytest.mark.parametrize(("stuck", "left"), [("a", BEAM_B), ("b", BEAM_A)])
def test_an_isolated_channel_stops_counting_at_once(stuck, left):
    voting = Clocked()
    show(voting, stuck, stuck, after_ms=200)
    voting.isolate(6 + "ab".index(stuck))
    assert voting.broken[3] == 0
    assert [voting.working[detector] for detector in range(10)] == [BOTH] * 3 + [left] + [BOTH] * 6
    assert evidence(voting) == [(3, CLEARED, BOTH - left)]
    told = show(voting, "", stuck, stuck, "ab", "ab", stuck, after_ms=200)
    assert told == [(ARRIVED, left), (CLEARED, left)]


@pytest.mark.parametrize("channel", [6, 7])
def test_isolating_a_channel_under_a_train_is_no_evidence(channel):
    voting = Clocked()
    show(voting, "a", "ab")
    voting.isolate(channel)
    assert evidence(voting) == []
    assert voting.broken[3] == voting.working[3] != 0


def test_isolating_the_second_channel_does_not_bring_back_the_first():
    voting = Clocked()
    voting.isolate(6)
    voting.isolate(7)
    assert voting.working[3] == 0


def test_a_lone_beam_is_channel_a():
    voting = Clocked(channels=1)
    assert voting.working[3] == BEAM_A
    assert show(voting, "b", "ab", "ab", "", after_ms=70) == [(ARRIVED, BEAM_A), (CLEARED, BEAM_A)]


def test_each_beam_has_a_channel_of_its_own():
    assert [channel_of(d, beam) for d in range(4) for beam in (BEAM_A, BEAM_B)] == list(range(8))
