"""The comparison's baselines must be real contenders, and its measures able to show a miss."""

import pytest

from macc.layout.read import read_layout
from macc.rig.run import simulate


@pytest.fixture
def compare(benchmark_named):
    return benchmark_named("compare")


def test_a_deaf_decoder_beats_plain_signalling_and_not_the_overlap(compare, cases):
    _, layout, scenario, _ = cases["diorama/deaf-decoder"]
    results = [
        simulate(who.tuned(layout), scenario.lasting(90), 0, who.runtime)
        for who in (compare.PLAIN, compare.SCRIPTED, compare.TIMED)
    ]
    assert [bool(each.collisions) for each in results] == [True, False, False]


def test_with_room_a_baseline_runs_near_its_slowest_trains_maximum(compare):
    running = compare.undisturbed(read_layout("diorama"), compare.SCRIPTED, range(1), 90)
    assert running.mean_mm_s > 260


def test_a_ramp_is_one_speed_change_and_hunting_between_steps_is_none(compare):
    assert compare.speed_changes([0, 50, 100, 200, 210, 200, 210]) == 1
    assert compare.speed_changes([0, 200, 150, 100, 200]) == 3


@pytest.mark.parametrize(
    ("peaks", "dies"),
    [
        ([200, 60, 20, 9, 11, 9, 20, 60], True),
        ([200, 60, 70, 9, 9, 9, 20, 60], False),
        ([200, 60, 20, 9, 9, 30, 20, 60], False),
    ],
)
def test_a_disturbance_that_grows_either_way_has_not_died_away(compare, peaks, dies):
    assert compare.dies_away(peaks, floor=13) == dies
