"""What is noticed, what it is called, and how the trains come to rest."""

from itertools import pairwise

import pytest

from macc.layout.read import read_layout

DIORAMA = read_layout("diorama")
verifies = pytest.mark.verifies


def named(result):
    return [(each.code, each.subject) for each in (result.first_cause, *result.warnings) if each]


def hardest_braking_mm_s2(result, train):
    rows = [row for row in result.truth.trace if row.train == train][::5]
    return max((a.speed_mm_s - b.speed_mm_s) / (b.t_s - a.t_s) for a, b in pairwise(rows))


@verifies("H1", "P4")
@pytest.mark.parametrize(
    ("train", "at_s"),
    [
        *zip("ABC", (20, 23.3, 27.1), strict=True),
        *(pytest.param("ABC"[n % 3], 3 + n * 0.73, marks=pytest.mark.slow) for n in range(70)),
    ],
)
def test_a_train_that_stalls_for_good_is_named_and_the_others_stop_gently(play, train, at_s):
    result = play(DIORAMA, at_s + 50, (at_s, f"train.stall {train}"), seed=round(at_s * 10))
    assert named(result)[0] == ("stalled", train)
    assert result.truth.min_gap_mm >= DIORAMA.track.safety_distance_mm
    assert (result.moving, result.truth.track_power) == ([], False)
    assert all(hardest_braking_mm_s2(result, each) < 250 for each in "ABC" if each != train)


@verifies("P4")
def test_a_stall_counts_as_lasting_twenty_seconds_after_the_train_was_due(play):
    """It is due 3 s after it stalls, may have moved off 3 s late, and the others must brake."""
    result = play(DIORAMA, 70, (20, "train.stall C", {"when": "C@D9", "delay_s": 0.3}))
    assert 25 <= result.first_cause.at_s - result.happenings[0].at_s <= 29


@verifies("P2")
@pytest.mark.parametrize(
    ("fault", "keys", "cause"),
    [
        ("train.lift A", {"when": "A@D2", "delay_s": 1.2}, ("lost", "A")),
        ("train.uncouple A", {"tail_mm": 225}, ("shortened", "A")),
        ("decoder.runaway C", {"when": "C@D9", "delay_s": 2.2}, ("runaway", "C")),
        ("decoder.reversed B", {"when": "B@D13", "delay_s": 1}, ("reversed", "B")),
        ("sensor.stuck_occupied D7", {"when": "A@D3"}, ("ghost", "D7")),
        ("sensor.stuck_clear D5", {}, ("detector_missed", "D5")),
        ("expander.frozen Y", {}, ("expander_failed", "Y")),
        ("station.hang", {}, ("station_silent", "station")),
        ("station.reset", {}, ("station_reset", "station")),
        ("station.short", {}, ("station_overload", "station")),
        ("station.foreign_throttle B", {"step": 100}, ("foreign_throttle", "B")),
        ("controller.hang", {"for_s": 0.08}, ("late_cycle", "controller")),
        ("controller.exception", {}, ("exception", "controller")),
    ],
    ids=lambda given: given if isinstance(given, str) else "",
)
def test_each_fault_is_named_and_leaves_dead_rails(play, fault, keys, cause):
    result = play(DIORAMA, 50, (20, fault, keys), record=False)
    assert cause in named(result)[:2]
    assert (result.end_state, result.truth.track_power) == ("tripped", False)


def test_a_train_lifted_with_a_gap_in_one_beam_is_named_and_leaves_dead_rails(play):
    """The beams then clear as for a reversal."""
    result = play(DIORAMA, 80, (20, "train.lift A", {"when": "A@D2", "delay_s": 1}), record=False)
    assert named(result)[0] == ("lost", "A")
    assert (result.end_state, result.truth.track_power) == ("tripped", False)


@pytest.mark.parametrize("seed", range(4))
def test_a_slow_overrun_is_named_as_one_and_no_detector_is_blamed(play, seed):
    events = (20, "train.stall B"), (21, "decoder.deaf C")
    result = play(DIORAMA, 70, *events, seed=seed, record=False)
    assert named(result)[0] == ("overrun", "C")
    assert not [code for code, _ in named(result) if code in ("stuck_occupied", "runaway")]


@verifies("P1")
def test_a_dead_channel_is_named_and_running_goes_on(play):
    result = play(DIORAMA, 70, (5, "sensor.stuck_clear D4.b"), record=False)
    assert named(result) == [("channel_dead", "D4.b")]
    assert not any(train.stopped_s for train in result.truth.trains.values())


@verifies("P1")
@pytest.mark.parametrize("cycle", range(14))
def test_isolating_a_stuck_channel_frees_the_trains_whichever_cycle_it_comes_in(play, cycle):
    events = (2, "sensor.stuck_occupied D3.a"), (12 + cycle / 100, "isolate D3.a")
    result = play("starter", 20, *events, record=False)
    assert named(result) == [("stuck_occupied", "D3.a")]
    assert result.truth.trains["B"].stopped_s
    assert result.truth.trains["B"].rolling


@verifies("P3")
def test_a_trip_latches_until_a_person_resets_and_starts(play):
    events = [(20, "link.cut both", {"for_s": 1}), (25, "start"), (26, "press_start")]
    result = play(DIORAMA, 55, *events, (30, "reset"), (40, "start"))
    assert [answer.refusal for answer in result.answers] == ["tripped", None, None]
    assert [round(at_us / 1e6) for at_us, live in result.truth.power_changes if live] == [1, 40]
    assert named(result)[0] == ("station_silent", "station")
    assert (result.end_state, result.moving) == ("running", ["A", "B", "C"])


@verifies("DCM8")
def test_a_lost_train_must_be_located_before_the_trains_start_again(play):
    lost = [(0, "sensor.stuck_clear D11", {"for_s": 30}), (39, "train.lift A")]
    lost += [(40, "reset"), (41, "start")]
    found = [(42, "place A", {"detector": "D10"}), (43, "locate A D10"), (44, "start")]
    result = play(DIORAMA, 70, *lost, *found, record=False)
    assert ("lost", "A") in named(result)
    assert [answer.refusal for answer in result.answers] == [None, "position_unknown", None, None]
    assert (result.end_state, result.moving) == ("running", ["A", "B", "C"])


def test_a_start_is_refused_while_a_train_is_not_at_its_start(play):
    result = play(DIORAMA, 5, (0, "train.lift B"), record=False)
    assert named(result) == [("start_refused", "D6")]
    assert result.truth.power_changes == []


@pytest.fixture(scope="module")
def lone_beams():
    starter = read_layout("starter")
    detectors = {name: d.model_copy(update={"b": None}) for name, d in starter.detectors.items()}
    return starter.model_copy(update={"detectors": detectors})


def test_a_gap_between_cars_over_a_lone_start_beam_does_not_stop_the_show(play, lone_beams):
    hidden = []

    def look(controller, _bench):
        if controller.tracking.unseen:
            hidden.append(True)

    for seed in range(40):
        result = play(lone_beams, 5, seed=seed, record=False, after_cycle=look)
        assert named(result) == []
        assert all(train.distance_mm > 100 for train in result.truth.trains.values())
    assert hidden


@verifies("H1")
def test_no_other_train_moves_until_the_one_over_a_lone_beam_has_been_seen(play, lone_beams):
    result = play(lone_beams, 22, (0, "train.lift A"), seed=1, record=False)
    assert named(result) == [("lost", "A")]
    assert result.truth.trains["B"].distance_mm == 0


@verifies("P2")
def test_a_runaway_with_a_gap_just_behind_its_front_is_not_taken_for_a_ghost(play):
    result = play(DIORAMA, 63, (60, "decoder.runaway C"), seed=26, record=False)
    assert result.first_cause[:2] == ("runaway", "C")
