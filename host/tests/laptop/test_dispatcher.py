"""The dispatcher's commands on the whole firmware, judged by the world's truth."""

from itertools import pairwise
from pathlib import Path

import pytest

from macc.layout.compile.description import compile_layout
from macc.layout.read import read_layout
from macc.rig.bench import Options
from macc.rig.run import simulate
from macc.rig.scenario.file import Event, Scenario, read_scenario
from macc.telemetry.view import describe

LAYOUT = read_layout("diorama")
SCENARIOS = Path(__file__).parents[3] / "hil_tests" / "scenarios" / "diorama"


def run(duration_s, commands, *faults, layout=LAYOUT, seed=0):
    events = [*faults, *(Event(at_s=at_s, command=words) for at_s, words in commands)]
    scenario = Scenario(format=1, duration_s=duration_s, events=events)
    result = simulate(layout, scenario, seed, options=Options(want_state=True))
    assert result.failures == []
    return result


def views(result, layout=LAYOUT):
    compiled = compile_layout(layout)
    return [describe(state, compiled) for state in result.states]


def entries(result, block):
    """The time and true speed of each front that enters the block."""
    at_mm, lap_mm = LAYOUT.detectors[block].at_mm, LAYOUT.track.length_mm
    for train in LAYOUT.trains:
        rows = [row for row in result.truth.trace if row[1] == train]
        for before, after in pairwise(rows):
            if (before[2] - at_mm) // lap_mm != (after[2] - at_mm) // lap_mm:
                yield after[0], max(before[4], after[4])


@pytest.mark.verifies("DCM6", "DCM7", "DCM9")
@pytest.mark.parametrize("seed", range(3))
def test_a_restriction_holds_from_the_blocks_start_and_a_closed_block_stays_empty(seed):
    result = simulate(LAYOUT, read_scenario(SCENARIOS / "closed-block.toml", LAYOUT), seed)
    assert (result.failures, result.first_cause, result.warnings) == ([], None, [])
    speeds = [speed for t_s, speed in entries(result, "D3") if 33 < t_s < 170]
    assert speeds
    assert max(speeds) <= 100
    times_s = [t_s for t_s, _ in entries(result, "D9")]
    assert not [t_s for t_s in times_s if 83 < t_s < 160]
    assert [t_s for t_s in times_s if 160 < t_s < 170]


def test_a_hand_throttle_cannot_run_into_a_standing_train():
    flat_out = [(5, "cruise B 330"), (5, "cruise C 350"), (5, "cruise A 0"), (70, "cruise A auto")]
    result = run(90, flat_out)
    assert all(answer.accepted for answer in result.answers)
    assert result.first_cause is None
    assert result.truth.min_gap_mm >= LAYOUT.track.safety_distance_mm
    assert all(train.stopped_s for train in result.truth.trains.values())
    assert result.moving == ["A", "B", "C"]


@pytest.mark.verifies("DCM6")
def test_each_command_is_acknowledged_or_refused_with_its_reason():
    expected = [
        ("restrict D3 0", "out_of_range"),
        ("cruise A 301", "out_of_range"),
        ("locate A D10", "wrong_state"),
        ("isolate D5.a", None),
        ("isolate D5.b", "last_channel"),
        ("hold", None),
        ("start", None),
        ("stop", None),
        ("start", "tripped"),
        ("reset", None),
        ("locate A D13", None),
        ("start", "train_not_seen"),
    ]
    result = run(16, [(2 + at_s, words) for at_s, (words, _) in enumerate(expected)])
    assert [(answer.words, answer.refusal) for answer in result.answers] == expected
    assert all(answer.accepted or (answer.reason and answer.remedy) for answer in result.answers)


@pytest.mark.verifies("DCM8")
def test_the_path_of_a_lost_train_shows_red_and_no_start_is_given():
    lifted = Event(fault="train.lift", target="B", at_s=0, when="B@D9", delay_s=1)  # from a beam
    result = run(50, [(45, "reset"), (46, "start")], lifted)
    assert result.answers[-1].refusal == "position_unknown"
    view = views(result)[-1]
    names = [block["name"] for block in view["blocks"]]
    leader, lost = (names.index(train["block"]) for train in view["trains"][:2])
    path = (view["blocks"] * 2)[lost : lost + (leader - lost) % len(names) + 1]
    assert "unsure" in view["trains"][1]["flags"]
    assert [block["aspect"] for block in path] == ["red"] * len(path)


def test_telemetry_follows_a_show_from_its_stops_to_parking():
    show = read_layout("show")
    told = views(run(150, [(40, "park")], layout=show), show)
    assert {"Town"} <= {train["stop"] for view in told for train in view["trains"]}
    assert "parking" in {view["phase"] for view in told}
    assert (told[-1]["state"], told[-1]["track_power"]) == ("idle", False)
    assert [b["limit_mm_s"] for b in told[-1]["blocks"] if b["limit_mm_s"]] == [160]
    assert not any(block["restriction_mm_s"] for block in told[-1]["blocks"])


def test_telemetry_follows_a_line_both_ways():
    line = read_layout("shuttle")
    told = views(run(45, [], layout=line), line)
    for direction, sign in (("up", 1), ("down", -1)):
        rows = [view["trains"][0] for view in told if view["direction"] == direction]
        assert sign * (rows[-1]["front_mm"] - rows[0]["front_mm"]) > 1000
        assert sign * (rows[-1]["front_mm"] - rows[-1]["rear_mm"]) > 0
