"""Current detectors and magnets: their delays, where they lie, and the sums that follow."""

import json

import pytest

from macc.errors import InputError
from macc.layout import sums
from macc.layout.compile.description import layout_text
from macc.layout.file.described import network_of
from macc.layout.file.network import Site
from macc.layout.path import paths_of
from macc.layout.read import parse_layout

SEEN = {
    f"trains.{name}.{key}": value
    for name in "AB"
    for key, value in (("pickups_mm", [20, 130]), ("magnet_mm", 40))
}
MIXED = SEEN | {
    "detectors.D2": {"kind": "current", "at_mm": 800, "to_mm": 1500, "a": "GP8"},
    "detectors.D3": {"kind": "magnet", "at_mm": 1600, "a": "GP10"},
}
BEAM, CURRENT = (0, 50), (250, 3500)


@pytest.mark.parametrize(
    ("defaults", "delays_ms"),
    [
        ({}, [BEAM, CURRENT, BEAM]),
        ({"kind": "current"}, [BEAM, CURRENT, BEAM]),
        ({"kind": "current", "off_ms": 2000}, [BEAM, (250, 2000), BEAM]),
        ({"kind": "beam", "on_ms": 20}, [(20, 50), CURRENT, BEAM]),
        ({"on_ms": 300}, [(300, 50), (300, 3500), (300, 50)]),
    ],
    ids=str,
)
def test_delays_follow_the_kind(bent, defaults, delays_ms):
    kinds = {f"detectors.D{n}.kind": "beam" for n in (1, 4, 5, 6, 7, 8)}
    detectors = bent("starter", MIXED | kinds | {"detector_defaults": defaults}).detectors
    assert [(d.on_ms, d.off_ms) for d in map(detectors.get, ("D1", "D2", "D3"))] == delays_ms


def test_a_kind_that_comes_from_the_defaults_brings_its_delays(bent):
    changes = {"detector_defaults.on_ms": None, "detector_defaults.off_ms": None}
    detectors = bent("staging", changes | {"detectors.M2.off_ms": 0}).detectors
    assert [(d.on_ms, d.off_ms) for d in map(detectors.get, ("M1", "M2"))] == [CURRENT, (250, 0)]


@pytest.mark.parametrize(
    ("to_mm", "sites"),
    [(6400, [(5600, 800)]), (0, [(5600, 800)]), (700, [(5600, 800), (0, 700)])],
)
def test_on_a_loop_a_block_may_run_up_to_the_zero_or_past_it(bent, to_mm, sites):
    block = {"kind": "current", "at_mm": 5600, "to_mm": to_mm, "a": "GP20"}
    layout = bent("starter", MIXED | {"detectors.D8": block})
    assert layout.network.watched["D8"] == tuple(Site("Main", *site) for site in sites)
    assert layout.detectors["D8"].span_mm == 0
    assert paths_of(layout.network)["A"].marks[-1][:3] == ("D8", 5600, 800 + to_mm % 6400)
    assert network_of(json.loads(layout_text(layout))) == layout.network


def test_a_block_that_runs_past_the_zero_may_not_reach_into_another(bent):
    block = {"kind": "current", "at_mm": 5600, "to_mm": 801, "a": "GP20"}
    with pytest.raises(InputError, match=r"D8\.to_mm: D2 already watches .* 800 to 801 mm"):
        bent("starter", MIXED | {"detectors.D8": block})


def test_the_nose_is_at_the_other_end_when_the_loco_pushes(bent):
    block = {"kind": "current", "segment": "East", "at_mm": 1100, "to_mm": 1500, "a": "GP19"}
    changes = {"detectors.E2": block, "detectors.E3.kind": "beam", "trains.Red.seen_mm": [10, 220]}
    changes |= {"trains.Red.pickups_mm": [20, 130], "trains.Blue.pickups_mm": [0, 250]}
    layout = bent("tram", changes)
    red, path = layout.trains["Red"], paths_of(layout.network)["Red"]
    marks = [path.marks[n] for name in ("E1", "E2", "E3") for n in path.marks_at(name)]
    seen_mm = [(sums.nose_mm(layout, red, m), sums.trail_mm(layout, red, m)) for m in marks]
    assert seen_mm == [(40, 40), (210, 210), (20, 130), (120, 230), (10, 220), (30, 240)]
    # At 460 mm/s, a train runs 175 mm in 380 ms, and 290 mm if it is seen 250 ms late.
    overlaps_mm = [175 + 40, 175 + 210, 290 + 20, 290 + 120, 175 + 30, 175 + 30]
    assert [sums.overlap_at_mm(layout, red, mark) for mark in marks] == overlaps_mm
    assert sums.overlap_mm(layout, red) == 410


def test_an_overlap_allows_for_the_fastest_train_and_only_for_its_own_detectors(bent):
    layout = bent("staging", {"detectors.R2a.on_ms": 1000, "detectors.R3a.a": "station.22"})
    overlaps_mm = {name: sums.overlap_mm(layout, train) for name, train in layout.trains.items()}
    # The express reaches 736 mm/s. The cut takes 380 ms, after 250, 1000 or 250 + 106 ms.
    assert overlaps_mm == {"Goods": 489, "Express": 1046, "Local": 562, "Railcar": 494}
    assert sums.own_overlap_mm(layout, layout.trains["Goods"]) == 337 + 25


def test_a_late_detector_of_another_kind_leaves_a_beam_s_overlap_alone(bent):
    plain, mixed = bent("starter", {}), bent("starter", MIXED | {"detectors.D2.a": "station.22"})
    mark = paths_of(mixed.network)["A"].marks[0]
    assert sums.overlap_at_mm(mixed, mixed.trains["A"], mark) == 346
    assert sums.overlap_mm(plain, plain.trains["A"]) == 346


def test_only_a_prompt_beam_measures_a_train(bent):
    """A's sixteenth is 37.5 mm, which takes 144 ms at its 260 mm/s."""
    layout = bent("starter", MIXED | {"detectors.D4.off_ms": 194, "detectors.D5.off_ms": 195})
    measured = [sums.measures(layout, layout.trains["A"], f"D{n}") for n in range(1, 6)]
    assert measured == [True, False, False, True, False]


def test_a_train_proves_whole_if_its_own_detectors_measure_it(bent, example):
    def whole(layout):
        return [name for name in layout.trains if sums.proves_whole(layout, name)]

    assert whole(parse_layout(example("passing"))) == ["Express", "Goods", "Local"]
    assert whole(bent("passing", {"detectors.T1.off_ms": 1000})) == ["Local"]
    assert whole(bent("passing", {"track.accept": ["lost-cars"]})) == []
