"""On `passing`, Express starts at M6, Goods at M2, and Local at P2, which has East's first turn."""

import pytest
from network_scene import Scene

from maccfw import codes

FLANK = "the wrong way of turnout West"
ALONE = {"Goods": None, "Local": None}


def started(name="passing", *changes, **places):
    scene = Scene(name, *changes)
    scene.place(**places)
    return scene.start()


def test_no_lock_is_given_and_no_train_may_move_on_dead_rails():
    scene = Scene("passing")
    assert scene.refusals() == {}
    scene.plan()
    assert (scene.orders, any(scene.junctions.holders)) == ([], False)
    assert [scene.movement(name).step for name in scene.trains] == [0, 0, 0]


def test_a_claim_stops_at_a_turnout_until_that_is_set():
    scene = Scene("passing").start()
    scene.is_sent = False
    scene.plan()
    assert (scene.locks("Express"), scene.trip("Express")) == ({"turnout West"}, "M8")
    scene.is_sent = True
    scene.plan()
    assert (scene.locks("Express"), scene.trip("Express")) == ({"turnout West", FLANK}, "T3")
    assert sorted(scene.orders) == [("East", True), ("West", False)]


def test_no_turnout_is_thrown_without_the_monitors_consent():
    scene = Scene("passing").start()
    scene.may_move = False
    scene.plan()
    assert (scene.orders, scene.trip("Express"), scene.trip("Local")) == ([], "M8", "P3")


def test_a_lock_passes_on_only_once_the_rear_is_clear_of_it():
    scene = Scene("passing").start().run_to("Express", "T2").run_to("Goods", "M6")
    for detector, is_free in [("P3", False), ("M1", False), ("M2", True)]:
        scene.run_to("Local", detector)
        assert ("turnout East" in scene.locks("Express")) == is_free
        assert ("turnout East" in scene.locks("Local")) != is_free
        assert (scene.awaited("Express") == "Local") != is_free
    assert scene.orders.count(("East", False)) == 1


def test_a_free_lock_waits_for_the_train_whose_turn_it_is():
    scene = Scene("eight").start()
    for _ in range(30):
        scene.junctions.grant(scene.trains["A"])
    assert (any(scene.junctions.holders), scene.awaited("A")) == (False, "B")


def test_the_turns_of_a_train_that_is_off_the_track_are_skipped():
    scene = started(**ALONE)
    for _ in range(3):
        scene.run_to("Express", "M1").run_to("Express", "M6")
    assert scene.locks("Goods") == scene.locks("Local") == set()


def test_a_train_passes_a_facing_turnout_only_while_the_wrong_ways_detector_is_clear():
    scene = started(**ALONE)
    scene.voting.occupied[scene.detector("P1")] = 1
    assert (FLANK in scene.plan().locks("Express"), scene.trip("Express")) == (False, "M8")
    scene.voting.occupied[scene.detector("P1")] = 0
    assert FLANK in scene.plan().locks("Express")


def test_the_wrong_way_is_held_until_the_train_is_surely_seen_on_the_right_one():
    scene = started(**ALONE).run_to("Express", "M8")
    express, uses = scene.trains["Express"], scene.found.uses["Express"]
    (own,) = (use.lock for use in uses if use.by_front and use.from_mm == 6500 and use.lock == 2)
    assert scene.junctions.holders[own]
    express.position.mark, express.position.near_mm = express.path.after[express.position.mark], -1
    assert scene.plan().junctions.holders[own]
    express.position.near_mm = 0
    assert not scene.plan().junctions.holders[own]


def test_a_train_that_meets_its_own_drive_again_keeps_it_with_no_new_order():
    changes = ("turnouts.East.accessory", 1), ("trains.Local", None), ("stops", None)
    scene = started("passing", *changes, Goods=None)
    scene.plan()
    assert (scene.orders, scene.trip("Express") in {"M2", "M3", "M4"}) == ([("West", False)], True)


def test_a_train_waits_for_itself_to_clear_a_crossing_that_it_needs_the_other_way():
    scene = started("eight", B=None).plan()
    assert (scene.locks("A"), scene.awaited("A")) == ({"crossing Diamond"}, "A")
    scene.run_to("A", "D5").run_to("A", "D8")


def test_a_train_whose_only_lock_comes_once_a_lap_goes_round_for_ever():
    scene = started("eight", ("crossings", None), ("trains.B", None))
    for _ in range(3):
        scene.run_to("A", "D1").run_to("A", "D8")


def test_no_turn_is_taken_beyond_the_last_that_parking_allows():
    scene = started(**ALONE)
    progress = scene.junctions.rota.progress[0]
    progress.last_turn = progress.turn
    assert (scene.plan().locks("Express"), scene.awaited("Express")) == (set(), None)


@pytest.mark.parametrize(
    ("detector", "far_mm", "is_ordered"),
    [("M7", 800, True), ("M8", 489, True), ("M8", 490, False), ("T1", 0, False)],
)
def test_after_dead_rails_a_turnout_is_set_again_unless_the_train_may_be_on_it(
    detector, far_mm, is_ordered
):
    """West's toe is 520 mm past M8."""
    scene = started(**ALONE).run_to("Express", detector)
    scene.trains["Express"].position.far_mm = far_mm
    scene.junctions.power(False)
    scene.orders.clear()
    scene.junctions.power(True)
    assert scene.plan(1).movement("Express").step == 0
    assert (("West", False) in scene.plan().orders) == is_ordered
    assert ("East", False) in scene.orders
    assert scene.movement("Express").step


def test_a_throw_that_dead_rails_cut_short_is_made_again():
    scene = started(**ALONE)
    scene.is_sent = False
    scene.plan().junctions.power(False)
    scene.junctions.power(True)
    assert (scene.plan().orders, scene.trip("Express")) == ([("West", False)] * 2, "M8")


def test_a_placed_train_has_the_locks_that_it_needs_where_it_stands():
    scene = started(Express="M8", Goods="M1", Local="P2")
    assert (scene.locks("Express"), scene.locks("Goods")) == (
        {"turnout West", FLANK},
        {"turnout East"},
    )


def test_the_turnout_just_ahead_of_a_placed_train_is_ordered():
    scene = started("passing", ("detectors.M8.at_mm", 6310), Express="M8", **ALONE)
    assert ("West", False) in scene.plan().orders


@pytest.mark.parametrize(
    "places", [{"Express": "T3", "Local": "P3"}, {"Express": "M4", "Goods": "M3"}]
)
def test_trains_that_are_placed_in_each_others_way_may_not_start(places):
    scene = Scene("passing")
    scene.place(**places)
    assert set(scene.refusals().values()) == {codes.REFUSED_NO_OVERLAP}


def test_a_train_frees_what_is_behind_it_before_it_turns_back_and_keeps_its_dead_end():
    scene = Scene("tram").start().run_to("Red", "N2")
    red = scene.trains["Red"]
    assert scene.junctions.holds_lock_behind(red)
    scene.run_to("Red", "E3")
    assert (scene.junctions.holds_lock_behind(red), scene.locks("Red")) == (False, {"East"})
    assert scene.advance("Red")
    assert not red.path.rising[red.position.mark]
    assert scene.plan().locks("Red") >= {"East"}


@pytest.mark.parametrize(("block", "is_barred"), [("E3", True), ("E4", False)])
def test_a_closed_block_beyond_the_place_to_turn_back_bars_nothing(block, is_barred):
    scene = Scene("tram").start().run_to("Red", "E2")
    scene.trains["Red"].position.far_mm = 600
    scene.blocks.close(scene.detector(block), True)
    assert scene.plan().movement("Red").barred == is_barred
