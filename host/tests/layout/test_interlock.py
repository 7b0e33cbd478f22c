"""A network's locks, and each train's uses of them."""

import random

import pytest

from macc.layout.draft.generate import any_network
from macc.layout.file.network import Run
from macc.layout.interlock import interlocking_of
from macc.layout.interlock.flanks import Facing, flank_of
from macc.layout.read import parse_layout, read_layout
from macc.layout.rota.model import NoRound, Round

FLANK = "the wrong way of turnout West"
IN_EAST = {"trains.Red.route": ["East", "reverse", "South", "West", "reverse", "North"]}


def locks(layout):
    found = interlocking_of(layout)
    return [found.describe(lock) for lock in range(len(found.locks))]


def spans(layout, train, name):
    found = interlocking_of(layout)
    return sorted(use[1:4] for use in found.uses[train] if found.describe(use.lock) == name)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("passing", ["turnout West", "turnout East", FLANK, FLANK]),
        ("tram", ["turnout W", "turnout E", "West", "East"]),
        ("eight", ["crossing Diamond"]),
    ],
)
def test_the_locks_lie_where_trains_could_meet_from_different_sides(name, expected):
    assert locks(read_layout(name)) == expected


def test_a_turnout_is_used_from_its_toe_to_its_clearance_point_on_the_side_of_the_route(bent):
    layout = read_layout("passing")
    assert spans(layout, "Express", "turnout West") == [(6500, 6700, 0)]
    assert spans(layout, "Local", "turnout East") == [(2300, 2500, 1)]
    inverted = bent("passing", {"turnouts.West.inverted": True})
    assert spans(inverted, "Express", "turnout West") == [(6500, 6700, 1)]


def test_each_track_of_a_crossing_is_a_side_of_its_own():
    assert spans(read_layout("eight"), "A", "crossing Diamond") == [
        (2820, 2980, 0),
        (8420, 8580, 1),
    ]


def test_turnouts_that_share_a_drive_share_a_lock(bent):
    layout = bent("passing", {"turnouts.East.accessory": 1})
    assert locks(layout) == ["turnout West", FLANK, FLANK]
    assert spans(layout, "Express", "turnout West") == [(6500, 6700, 0), (8800, 9000, 0)]


@pytest.mark.parametrize(
    "changes", [{"turnouts.West.contact": "GP10"}, {"track.accept": ["stuck-turnouts"]}]
)
def test_a_contact_or_an_accepted_risk_leaves_the_wrong_way_free(bent, changes):
    assert locks(bent("passing", changes)) == ["turnout West", "turnout East"]


def test_a_wrong_way_reaches_past_its_detector_by_the_room_to_stop():
    """From 320 mm/s and 15%, for 380 ms, and the 40 mm between the beams."""
    layout = read_layout("passing")
    express = layout.trains["Express"]
    assert express.speed_tolerance == 0.15
    flank = flank_of(layout, "West", Run("Platform", True), [Facing(express, False, frozenset())])
    assert flank == ((("Platform", 0, 560 + 140 + 40),), ("P1",))


def test_a_wrong_way_that_ends_before_any_detector_is_unguarded(bent):
    spur = {"length_mm": 900, "from": "West.thrown", "to": "end"}
    changes = {"segments.Platform": spur, "turnouts.East": None, "trains.Local": None}
    changes |= {"segments.Through.to": "Main.from", "segments.Main.from": "Through.to"}
    changes |= dict.fromkeys(["detectors.P1", "detectors.P2", "detectors.P3", "stops"])
    assert interlocking_of(bent("passing", changes)).unguarded == ["West"]


def test_a_current_detector_that_watches_several_stretches_is_a_lock(bent):
    found = interlocking_of(bent("staging", {"detectors.M7.also": [["Lead2", 0, 300]]}))
    assert ("detector", "M7", ("M7",)) in found.locks


def test_a_dead_end_is_held_through_the_reversal_in_it():
    layout = read_layout("tram")
    reversal = interlocking_of(layout).reversals["Red"][0]
    marks = interlocking_of(layout).courses["Red"].mark
    assert [marks(n).detector for n in (reversal.last_wait, reversal.trip)] == ["E3", "E4"]
    assert spans(layout, "Red", "East") == [(reversal.at_mm - 2600, reversal.at_mm + 2600, 0)]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"detectors.E1": None, "detectors.E2": None, "detectors.E3": None}, "no room to reverse"),
        (IN_EAST | {"trains.Red.start": "E3", "detectors.E3.at_mm": 2050}, "starts beyond E2"),
    ],
)
def test_a_train_that_cannot_run_its_route_is_told_why(bent, changes, words):
    found = interlocking_of(bent("tram", changes))
    assert words in dict(found.faults)["Red"]
    with pytest.raises(ValueError, match=words):
        _ = found.round


def test_trains_cannot_cross_in_a_loop_where_an_overlap_fouls_the_turnout(bent):
    assert isinstance(interlocking_of(read_layout("tram")).round, Round)
    moved = bent("tram", {"detectors.N2.at_mm": 1450, "detectors.S1.at_mm": 250})
    assert isinstance(interlocking_of(moved).round, NoRound)


@pytest.mark.parametrize("seed", range(12))
def test_no_train_runs_over_a_turnout_or_crossing_without_its_lock(seed):
    layout = parse_layout(any_network(random.Random(seed)))
    found = interlocking_of(layout)
    drives = {name: n for n, drive in enumerate(layout.drives) for name in drive.turnouts}
    assert found.uses
    for train, uses in found.uses.items():
        path = found.courses[train].path
        needs = [
            (drives[at.turnout], at.thrown != layout.turnouts[at.turnout].inverted, at.at_mm)
            for at in path.passages
        ]
        for lock, name in enumerate(layout.crossings, len(layout.drives)):
            for side, sites in enumerate(layout.network.fouled(name)):
                needs += [(lock, side, at_mm) for span in path.spans(sites) for at_mm in span]
        for lock, side, at_mm in needs:
            own = (use for use in uses if (use.lock, use.side) == (lock, side))
            assert any((at_mm - u.from_mm) % path.lap_mm <= u.to_mm - u.from_mm for u in own)
