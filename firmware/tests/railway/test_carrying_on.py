"""Trains are taken off and put on, and a stalled one is freed where it stands."""

import pytest
from bent_layouts import bent

from macc.layout.read import read_layout


def named(result):
    return [each[:2] for each in (result.first_cause, *result.warnings) if each]


def refusals(result):
    return [answer.refusal for answer in result.answers if not answer.accepted]


def moved_after(result, at_s):
    return [name for name, each in result.truth.trains.items() if each.last_moved_s > at_s]


def lasting_stall(train, at_s=9):
    """The loco is freed after the trip. The trains are started at 56 s, with the button alone."""
    buttons = [(50, "press_start", {"for_s": 3}), (56, "press_start")]
    return [(at_s, f"train.stall {train}", {"for_s": 49 - at_s}), *buttons]


def put(at_s, train, place):
    return [
        (at_s, f"train.lift {train}"),
        (at_s + 0.2, f"place {train}", {"detector": place}),
        (at_s + 1, f"locate {train} {place}"),
    ]


@pytest.mark.parametrize(
    ("name", "train"),
    [("starter", "A"), ("shuttle", "A"), ("blocks", "B"), ("passing", "Express"), ("tram", "Blue")],
)
def test_the_rest_run_on_when_a_train_is_withdrawn(play, name, train):
    events = [(12, "stop"), (14, "reset"), (15, f"train.lift {train}"), (16, f"withdraw {train}")]
    result = play(name, 90, *events, (18, "start"), record=False)
    assert (named(result), refusals(result)) == ([("stop_ordered", "operator")], [])
    assert moved_after(result, 70) == [each for each in result.truth.trains if each != train]


def test_a_train_is_not_withdrawn_from_live_rails_nor_while_a_beam_sees_it(play):
    start = read_layout("starter").trains["A"].start
    events = [(1, "withdraw A"), (3, "start"), (4, f"locate A {start}"), (6, "start")]
    events += [(9, "withdraw A")]
    result = play("starter", 10, *events, record=False, world={"press_start": False})
    assert refusals(result) == ["unexpected_occupied", "wrong_state"]


def test_a_start_is_refused_when_every_train_is_withdrawn(play):
    events = [(0, f"train.lift {each}") for each in "AB"] + [(1, "withdraw A"), (2, "withdraw B")]
    result = play("starter", 4, *events, (3, "start"), world={"press_start": False})
    assert refusals(result) == ["withdrawn"]


@pytest.mark.parametrize(
    ("name", "train", "place"), [("diorama", "C", "D2"), ("passing", "Local", "P2")]
)
def test_a_spare_train_runs_once_it_is_located(play, name, train, place):
    layout = bent(name, {f"trains.{train}.spare": True})
    events = [(3, "stop"), (5, "reset"), *put(6, train, place)[1:], (9, "start")]
    result = play(layout, 50, *events, record=False)
    assert (named(result), refusals(result)) == ([("stop_ordered", "operator")], [])
    assert all(each.distance_mm > 2000 for each in result.truth.trains.values())


def test_a_tram_is_located_heading_either_way_but_only_on_its_route(play):
    events = [(0, "train.lift Blue"), (0.5, "withdraw Blue"), (1, "locate Red N1 down")]
    events += [*put(2, "Red", "E2 down"), (5, "start")]
    result = play("tram", 90, *events, record=False, world={"press_start": False})
    assert (named(result), refusals(result)) == ([], ["not_on_route"])
    assert result.truth.trains["Red"].distance_mm > 7000


@pytest.mark.parametrize(
    ("name", "train"),
    [("starter", "A"), ("blocks", "B"), ("reeds", "A"), ("passing", "Goods"), ("tram", "Red")],
)
def test_a_freed_train_creeps_to_its_next_detector_while_the_others_wait(play, name, train):
    result = play(name, 110, *lasting_stall(train))
    assert (named(result), result.end_state) == ([("stalled", train)], "running")
    entries = (e for e in result.journal if (e.kind, e.subject) == ("block", train))
    seen_s = next(entry.at_s for entry in entries if entry.at_s > 56)
    seeking = [row for row in result.truth.trace if 56 < row.t_s < seen_s and row.speed_mm_s]
    assert {row.train for row in seeking} == {train}
    assert max(row.speed_mm_s for row in seeking) < 75
    assert moved_after(result, seen_s + 2) == list(result.truth.trains)


def test_a_train_that_is_sought_and_does_not_arrive_trips_again(play):
    result = play("starter", 110, (9, "train.lift A"), *lasting_stall("A")[1:], record=False)
    assert (result.end_state, moved_after(result, 56)) == ("tripped", [])
    assert result.warnings[-1].subject == "A"
    assert result.warnings[-1].at_s > 56


def test_a_train_that_is_sought_and_shows_up_elsewhere_is_lost(play):
    moved = [(47, "train.lift A"), (48, "place A", {"detector": "D9"})]
    result = play("reeds", 80, *moved, *lasting_stall("A"), record=False)
    assert (("lost", "A") in named(result), result.end_state) == (True, "tripped")


def test_a_hand_in_a_beam_while_the_loco_is_freed_loses_no_train(play):
    hand = (42, "sensor.stuck_occupied D14", {"for_s": 1})
    result = play("diorama", 80, hand, *lasting_stall("A", 5), record=False)
    assert (named(result), result.moving) == ([("stalled", "A")], ["A", "B", "C"])


def test_a_train_that_cannot_be_sought_beyond_a_chip_that_may_freeze_must_be_located(play):
    changes = {"expanders.X": {"chip": "pcf8575", "sda": "GP26", "scl": "GP27", "address": 0x20}}
    for pin in range(16):
        changes[f"detectors.D{pin // 2 + 1}.{'ab'[pin % 2]}"] = f"X.P{pin}"
    events = [(5, "train.stall A", {"for_s": 40}), (50, "reset"), (55, "start")]
    result = play(bent("starter", changes), 58, *events, record=False)
    assert refusals(result) == ["position_unknown"]


def test_no_start_leaves_all_waiting_for_a_train_that_has_no_way_to_its_next_detector(play):
    events = [(0, "train.stall Goods", {"when": "Goods@M7", "delay_s": 1, "for_s": 38})]
    events += [(70, "reset"), *put(71, "Express", "T2"), *put(73, "Local", "M2"), (76, "start")]
    result = play("passing", 100, *events, record=False)
    assert refusals(result) or moved_after(result, 77)


def test_a_restored_channel_is_a_witness_again_once_it_has_seen_a_train(play):
    witnesses = []

    def look(controller, _bench):
        if witnesses[-1:] != [controller.voting.witnesses[3]]:
            witnesses.append(controller.voting.witnesses[3])

    events = [(2, "isolate D4.a"), (5, "restore D4.a")]
    result = play("starter", 60, *events, record=False, after_cycle=look)
    assert (named(result), refusals(result), witnesses) == ([], [], [3, 2, 3])


def test_a_function_reaches_the_station(play):
    result = play("starter", 8, (3, "function A 2 on"), (5, "function A 2 off"))
    address = read_layout("starter").trains["A"].address
    sent = b"".join(data for at_us, data in result.truth.station_commands if at_us > 3e6)
    assert sent.index(b"<F %d 2 1>" % address) < sent.index(b"<F %d 2 0>" % address)
