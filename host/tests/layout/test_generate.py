"""The generators keep their promises, and reach what they are there to reach."""

import random
from collections import Counter
from functools import partial

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from macc.layout.check.report import check_layout, first_error
from macc.layout.check.risks import protection_of
from macc.layout.draft.fitting import KINDS
from macc.layout.draft.generate import any_layout, any_network, layout_of_kinds, roomy_layout
from macc.layout.read import parse_layout
from macc.layout.sums import braking_mm, overlap_mm, station_sensors

few = settings(max_examples=25, suppress_health_check=list(HealthCheck))


def sample(generator, count):
    return [parse_layout(generator(random.Random(seed))) for seed in range(count)]


def assert_roomy(layout):
    blocks_mm, trains = layout.blocks.values(), layout.trains.values()
    needed_mm = sum(train.length_mm + braking_mm(train) + 4 * max(blocks_mm) for train in trains)
    assert layout.loop
    assert layout.track.length_mm >= needed_mm
    assert min(blocks_mm) > max(overlap_mm(layout, train) for train in trains)
    assert first_error(layout) is None


@few
@given(st.randoms(use_true_random=False))
def test_a_roomy_layout_has_room_whatever_hypothesis_draws(rng):
    assert_roomy(parse_layout(roomy_layout(rng)))


@few
@given(st.randoms(use_true_random=False))
def test_any_layout_reads_whatever_hypothesis_draws(rng):
    assert parse_layout(any_layout(rng)).trains


class Least(random.Random):
    """Draws the smallest of everything, but for the scale, and a loop or a line as told."""

    def __init__(self, share):
        super().__init__(0)
        self.random = lambda: share

    def choice(self, options):
        return "N" if "N" in options else options[0]

    def randint(self, low, high):
        return low

    def uniform(self, low, high):
        return low


@pytest.mark.parametrize("share", [0.2, 0.9], ids=["line", "loop"])
def test_the_smallest_draw_still_has_track_enough_to_read(share):
    assert parse_layout(any_layout(Least(share))).track.length_mm >= 500


def test_a_seed_gives_one_layout():
    for generator in (roomy_layout, any_layout, layout_of_kinds, any_network):
        texts = [generator(random.Random(seed)) for seed in (1, 1, 2)]
        assert texts[0] == texts[1] != texts[2]


def test_a_freight_is_up_to_five_metres_long_and_has_room():
    layouts = sample(partial(roomy_layout, freight=True), 8)
    longest_mm = [max(train.length_mm for train in each.trains.values()) for each in layouts]
    assert 1500 <= min(longest_mm) < max(longest_mm) == 5000
    for layout in layouts:
        assert_roomy(layout)


def rare(traits, least):
    counts = Counter()
    for each in traits:
        counts.update({trait: int(has) for trait, has in each.items()})
    return {trait: count for trait, count in counts.items() if count < least}


def roomy_traits(layout):
    assert_roomy(layout)
    blocks_mm, trains = layout.blocks.values(), layout.trains.values()
    return {
        "HO": layout.scale == "HO",
        "N": layout.scale == "N",
        "even blocks": max(blocks_mm) == min(blocks_mm),
        "uneven blocks": max(blocks_mm) > 1.5 * min(blocks_mm),
        "longer than every block": any(train.length_mm > max(blocks_mm) for train in trains),
        "no momentum": all(train.accel_s == train.brake_s == 0 for train in trains),
        "much momentum": any(train.brake_s > 15 for train in trains),
        "one train": len(trains) == 1,
        "five trains": len(trains) == 5,
        "no expander": not layout.expanders,
    }


def test_roomy_layouts_vary():
    assert rare(map(roomy_traits, sample(roomy_layout, 50)), least=3) == {}


def any_traits(layout):
    report = check_layout(layout)
    chips = {expander.chip for expander in layout.expanders.values()}
    longest_overlap_mm = max(train.overlap_mm for train in report.trains.values())
    accepted = {
        "full": report.trains_that_fit == len(layout.trains) > 1,
        "a block shorter than an overlap": min(layout.blocks.values()) < longest_overlap_mm,
        "line": not layout.loop and len(layout.trains) > 1,
        "stops": bool(layout.stops),
        "limits": bool(layout.limits),
        "functions": any(train.functions for train in layout.trains.values()),
        "single channels": any(detector.b is None for detector in layout.detectors.values()),
        "station inputs": bool(station_sensors(layout)),
        **{chip: chip in chips for chip in ("mcp23017", "pcf8574", "pcf8575")},
    }
    refused = {"refused": not report.ok, "deadlock": bool(report.deadlock)}
    return {trait: has and report.ok for trait, has in accepted.items()} | refused


def test_the_layouts_that_pass_the_check_include_every_hard_kind():
    assert rare(map(any_traits, sample(any_layout, 80)), least=3) == {}


@pytest.mark.parametrize("line", [False, True], ids=["loop", "line"])
@pytest.mark.parametrize("kind", [*KINDS, "mixed"])
def test_layouts_of_each_kind_leave_no_risk_open_and_some_pass(kind, line):
    layouts = sample(partial(layout_of_kinds, kind=kind, line=line), 3)
    assert any(first_error(layout) is None for layout in layouts)
    kinds = {each.kind for layout in layouts for each in layout.detectors.values()}
    assert len(kinds) > 1 if kind == "mixed" else kinds == {kind.replace("infrared", "beam")}
    for layout in layouts:
        assert layout.loop != line
        assert "open" not in protection_of(layout).values()
