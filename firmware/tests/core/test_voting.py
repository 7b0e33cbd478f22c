"""A reading is written as the channels that are broken: "", "a", "b" or "ab"."""

from itertools import product

import pytest

from maccfw.sense.voting import ARRIVED, BACKWARD, BOTH, CLEARED, FIRST, FORWARD, SECOND, Voting

READINGS = ("", "a", "b", "ab")


def evidence(voting):
    voting.vote()
    return list(zip(voting.detectors, voting.kinds, voting.beams))[: voting.count]


def show(voting, *readings, detector=3):
    """One reading a cycle. Returns the kinds of evidence, with their beams."""
    told = []
    for reading in readings:
        voting.hear(2 * detector, "a" in reading)
        voting.hear(2 * detector + 1, "b" in reading)
        told += evidence(voting)
    assert all(each[0] == detector for each in told)
    return [each[1:] for each in told]


def test_the_beams_are_bits_and_the_kinds_differ():
    assert (FIRST, SECOND, BOTH) == (1, 2, 3)
    assert len({ARRIVED, FORWARD, BACKWARD, CLEARED}) == 4


def test_nothing_is_told_or_covered_at_first(table):
    voting = Voting(table())
    assert voting.count == 0
    assert evidence(voting) == []
    assert [voting.covered(detector) for detector in range(10)] == [0] * 10


@pytest.mark.verifies("DCM5")
@pytest.mark.parametrize(
    ("down", "readings", "way", "first", "last"),
    [
        (False, ("a", "ab", "b", ""), FORWARD, FIRST, SECOND),
        (False, ("b", "ab", "a", ""), BACKWARD, SECOND, FIRST),
        (True, ("b", "ab", "a", ""), FORWARD, FIRST, SECOND),
        (True, ("a", "ab", "b", ""), BACKWARD, SECOND, FIRST),
    ],
)
def test_the_order_of_the_beams_gives_the_direction(table, down, readings, way, first, last):
    voting = Voting(table())
    voting.reverse(down)
    passage = [(ARRIVED, first), (way, last), (CLEARED, last)]
    assert show(voting, *readings, *readings) == passage * 2


def test_beams_that_break_in_one_cycle_give_no_direction(table):
    told = show(Voting(table()), "ab", "b", "ab", "a", "ab", "")
    assert told == [(ARRIVED, BOTH), (CLEARED, BOTH)]


def test_a_body_that_leaves_one_beam_as_it_breaks_the_other_has_a_direction(table):
    assert show(Voting(table()), "a", "b") == [(ARRIVED, FIRST), (FORWARD, SECOND)]


@pytest.mark.verifies("P1")
def test_gaps_between_cars_are_no_evidence(table):
    voting = Voting(table())
    show(voting, "a", "ab")
    assert show(voting, "b", "ab", "a", "ab", "b", "ab") == []


@pytest.mark.verifies("P1")
@pytest.mark.parametrize(("alive", "beam"), [("a", FIRST), ("b", SECOND)])
def test_either_channel_alone_sees_a_train(table, alive, beam):
    assert show(Voting(table()), alive, alive, "") == [(ARRIVED, beam), (CLEARED, beam)]


@pytest.mark.verifies("P1", "P7")
def test_a_detector_is_clear_only_while_both_channels_are(table):
    layout = table()
    for readings in product(READINGS, repeat=4):
        voting, was, kinds = Voting(layout), "", []
        for reading in readings:
            told = [kind for kind, _ in show(voting, reading)]
            assert voting.covered(3) == READINGS.index(reading)
            assert (told == [ARRIVED]) == bool(reading and not was)
            assert (told == [CLEARED]) == bool(was and not reading)
            was, kinds = reading, told if told == [ARRIVED] else kinds + told
            assert kinds.count(FORWARD) + kinds.count(BACKWARD) <= 1


def test_hearing_one_channel_leaves_the_other_as_it_was(table):
    voting = Voting(table())
    seen = []
    for channel, occupied in [(6, True), (7, True), (7, True), (6, False), (6, False), (7, False)]:
        voting.hear(channel, occupied)
        voting.vote()
        seen.append(voting.covered(3))
    assert seen == [FIRST, BOTH, BOTH, SECOND, SECOND, 0]


def test_every_detector_can_change_in_one_cycle_and_is_told_once(table):
    voting = Voting(table())
    for occupied, kind in [(True, ARRIVED), (False, CLEARED), (True, ARRIVED)]:
        for channel in reversed(range(20)):
            voting.hear(channel, occupied)
        assert evidence(voting) == [(detector, kind, BOTH) for detector in reversed(range(10))]
    assert evidence(voting) == []


def test_a_change_undone_within_the_cycle_hides_no_other(table):
    voting = Voting(table())
    voting.hear(2, True)
    voting.hear(2, False)
    voting.hear(9, True)
    assert evidence(voting) == [(4, ARRIVED, SECOND)]


@pytest.mark.verifies("P1")
@pytest.mark.parametrize(("stuck", "left"), [("a", SECOND), ("b", FIRST)])
def test_an_isolated_channel_stops_counting_at_once(table, stuck, left):
    voting = Voting(table())
    show(voting, stuck)
    voting.isolate(6 + "ab".index(stuck))
    assert voting.covered(3) == 0
    assert [voting.working(detector) for detector in range(10)] == [BOTH] * 3 + [left] + [BOTH] * 6
    assert evidence(voting) == [(3, CLEARED, BOTH - left)]
    assert show(voting, "", stuck, "ab", stuck) == [(ARRIVED, left), (CLEARED, left)]


@pytest.mark.parametrize("channel", [6, 7])
def test_isolating_a_channel_under_a_train_is_no_evidence(table, channel):
    voting = Voting(table())
    show(voting, "a", "ab")
    voting.isolate(channel)
    assert evidence(voting) == []
    assert voting.covered(3) == voting.working(3) != 0


def test_isolating_the_second_channel_does_not_bring_back_the_first(table):
    voting = Voting(table())
    voting.isolate(6)
    voting.isolate(7)
    assert voting.working(3) == 0


@pytest.mark.parametrize(("down", "beam"), [(False, FIRST), (True, SECOND)])
def test_a_lone_beam_is_channel_a(table, down, beam):
    voting = Voting(table(channels=1))
    voting.reverse(down)
    assert voting.working(3) == beam
    assert show(voting, "b", "ab", "") == [(ARRIVED, beam), (CLEARED, beam)]


def test_a_reversal_renames_the_beams_but_not_the_channels(table):
    voting = Voting(table())
    show(voting, "a")
    assert (voting.covered(3), voting.channel(3, FIRST), voting.channel(3, SECOND)) == (FIRST, 6, 7)
    voting.reverse(True)
    assert (voting.covered(3), voting.channel(3, SECOND), voting.channel(3, FIRST)) == (
        SECOND,
        6,
        7,
    )
    assert evidence(voting) == []
