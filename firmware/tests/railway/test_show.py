"""Station stops, lasting limits, functions, parking, and the shuttle line."""

from itertools import groupby, pairwise

import pytest

from macc.layout.read import read_layout

SHOW, SHUTTLE = read_layout("show"), read_layout("shuttle")
LAP_MM = SHOW.track.length_mm


def seeds(count):
    others = (pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, count))
    return pytest.mark.parametrize("seed", [0, *others])


def rows_of(result, train):
    return [row for row in result.truth.trace if row.train == train]


def stands(result, train):
    """The first and last rows of each time that it stood, between moving off and moving on."""
    spells = groupby(rows_of(result, train), key=lambda row: row.speed_mm_s == 0)
    spells = [(standing, list(rows)) for standing, rows in spells]
    return [(rows[0], rows[-1]) for standing, rows in spells[1:-1] if standing]


def check_parked(result, layout):
    assert (result.end_state, result.truth.track_power) == ("idle", False)
    for name, train in layout.trains.items():
        front_mm = rows_of(result, name)[-1].front_mm % layout.track.length_mm
        assert 50 <= front_mm - layout.detectors[train.start].at_mm <= 150


@seeds(10)
def test_trains_call_at_their_stops_and_keep_to_the_limit(play, seed):
    result = play(SHOW, 240, seed=seed)
    assert (result.first_cause, result.warnings) == (None, [])
    for train in SHOW.trains:
        rows = rows_of(result, train)
        for stop in SHOW.stops.values():
            mark_mm = SHOW.detectors[stop.detector].at_mm + stop.past_mm
            laps = [(row.front_mm - mark_mm - 30) // LAP_MM for row in (rows[0], rows[-1])]
            calls_s = [
                last.t_s - first.t_s
                for first, last in stands(result, train)
                if abs(first.front_mm % LAP_MM - mark_mm) <= 30
            ]
            assert len(calls_s) >= laps[1] - laps[0] > 0 if train in stop.trains else not calls_s
            assert all(call_s >= stop.dwell_s - 0.2 for call_s in calls_s)
        bridge_mm, beyond_mm = SHOW.detectors["D8"].at_mm, SHOW.detectors["D9"].at_mm
        beyond_mm += SHOW.trains[train].length_mm
        crossing = [row for row in rows if bridge_mm <= row.front_mm % LAP_MM <= beyond_mm]
        assert 0 < max(row.speed_mm_s for row in crossing) <= SHOW.limits["D8"]


def test_followers_keep_rolling_behind_a_train_that_calls(play):
    result = play(SHOW, 240)
    marks_mm = [SHOW.detectors[stop.detector].at_mm + stop.past_mm for stop in SHOW.stops.values()]
    for train in SHOW.trains:
        for first, _ in stands(result, train):
            assert min(abs(first.front_mm % LAP_MM - mark_mm) for mark_mm in marks_mm) <= 30


def test_functions_are_set_at_each_start_and_the_horn_sounds_at_departure(play):
    result = play(SHOW, 75, (60, "station.reset"), (65, "reset"), (66, "start"))
    heard = [(at_us / 1e6, *rest) for at_us, *rest in result.truth.functions_heard]
    for start_s in (1, 66):
        on = {(train, f) for at_s, train, f, on in heard if on and 0 < at_s - start_s < 3}
        assert on == {("A", 0), ("A", 8), ("B", 0), ("C", 0)}
    left_s = stands(result, "A")[0][1].t_s
    horn = [(at_s, on) for at_s, train, f, on in heard if (train, f) == ("A", 2) and at_s < 60]
    assert [on for _, on in horn] == [True, False]
    assert horn[0][0] == pytest.approx(left_s, abs=0.5)


@seeds(12)
@pytest.mark.parametrize("name", ["show", "crowded", "shuttle"])
def test_park_brings_each_train_to_its_start_and_cuts_power(play, name, seed):
    result = play(name, 260, (20 + 7 * seed, "park"), seed=seed)
    assert (result.first_cause, result.warnings) == (None, [])
    check_parked(result, read_layout(name))


def test_a_long_press_parks(play):
    check_parked(play("starter", 90, (20, "press_start", {"for_s": 2.5})), read_layout("starter"))


def test_a_parked_train_that_was_moved_overnight_is_named(play):
    night = [(5, "park"), (70, "power_cycle", {"for_s": 3}), (71, "place B", {"detector": "D2"})]
    result = play("starter", 80, *night, (77, "press_start"), record=False)
    assert [(each.code, each.subject) for each in result.warnings] == [("start_refused", "D1")]
    assert not result.truth.track_power


@pytest.mark.slow
def test_an_eight_hour_show_is_parked_and_starts_again_with_one_press(play):
    day_s = 8 * 3600
    night = [(day_s + 200, "power_cycle", {"for_s": 5}), (day_s + 205, "station.reset")]
    events = [(day_s, "park"), *night, (day_s + 215, "press_start")]
    result = play(SHOW, day_s + 400, *events, record=False)
    assert (result.first_cause, result.warnings) == (None, [])
    assert [live for _, live in result.truth.power_changes] == [True, False, True]
    assert day_s < result.truth.rails_dead_s[0] < day_s + 200
    assert (result.end_state, result.moving) == ("running", ["A", "B", "C"])


@pytest.mark.verifies("DCM3", "DCM5")
@seeds(10)
def test_trains_on_a_line_stop_short_of_its_ends_wait_and_reverse_together(play, seed):
    result = play(SHUTTLE, 200, seed=seed)
    assert (result.first_cause, result.warnings) == (None, [])
    marks_mm = [detector.at_mm for detector in SHUTTLE.detectors.values()]
    assert marks_mm[0] < min(row.rear_mm for row in result.truth.trace) < marks_mm[1]
    assert marks_mm[-2] < max(row.front_mm for row in result.truth.trace) < marks_mm[-1]

    moving = [(row.t_s, row.speed_mm_s > 0) for row in result.truth.trace if row.speed_mm_s]
    legs = [[t_s for t_s, _ in rows] for _, rows in groupby(moving, key=lambda each: each[1])]
    assert len(legs) >= 5
    for leg, following in pairwise(legs):
        assert following[0] - leg[-1] >= SHUTTLE.track.turnaround_s - 0.2


def test_trains_stopped_on_the_way_down_are_located_as_for_the_way_up(play):
    events = [(40, "stop"), (41, "train.lift A"), (41, "train.lift B")]
    for index, (name, train) in enumerate(SHUTTLE.trains.items()):
        events += [(42, f"place {name}", {"detector": train.start})]
        events += [(43 + index, f"locate {name} {train.start}")]
    result = play(SHUTTLE, 90, *events, (45, "reset"), (46, "start"))
    assert (result.warnings, result.end_state) == ([], "running")
    for train in SHUTTLE.trains:
        assert rows_of(result, train)[390].speed_mm_s < 0
        assert next(r for r in rows_of(result, train) if r.t_s > 50).speed_mm_s > 0


def test_locating_one_train_turns_the_others_where_they_stand(play):
    moved = [(42, "place B", {"detector": "D3"}), (43, "locate B D3")]
    result = play(SHUTTLE, 90, (35, "stop"), *moved, (45, "reset"), (46, "start"))
    assert (result.end_state, result.moving) == ("running", ["A", "B"])
    assert next(row for row in rows_of(result, "A") if row.t_s > 49).speed_mm_s > 0


@pytest.mark.verifies("P2")
def test_a_train_does_not_reverse_into_a_tail_that_it_left_over_a_detector(play):
    parting = {"when": "A@D10", "delay_s": 1.5, "tail_mm": 400}
    result = play(SHUTTLE, 50, (0, "train.uncouple A", parting), record=False)
    assert result.first_cause[:2] == ("shortened", "A")
