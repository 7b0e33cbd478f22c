"""Unless a test says otherwise: ten blocks of 1,000 mm, an overlap of 500 and 4 mm/s a step."""

import pytest

from maccfw.authorise.authority import CLEARANCE_MM, Movement
from maccfw.codes import REFUSED_NO_OVERLAP
from maccfw.tables.profile import ONE

CEILING = 75  # 300 mm/s
UNEVEN = (700, 900, 1100, 600, 500, 1300, 800, 1000, 1200, 400)


def slowing(movement):
    return movement.slow_mm_s, movement.slow_in_mm


def test_the_clearance_is_as_far_as_a_detector_may_be_out_of_place():
    assert CLEARANCE_MM == 20


def test_there_is_no_authority_until_one_is_granted(snapshot):
    (movement,) = snapshot((0, 1)).authority.movements
    assert (movement.claimed_mm, movement.end_mm, movement.room_mm, movement.step) == (0, 0, 0, 0)
    assert movement.barred is False
    assert movement.overlap_marks == 0
    assert slowing(movement) == (0, 0)
    assert (movement.ceiling_step, movement.ceiling_factor) == (CEILING, ONE)
    blank = Movement(movement.claim)
    assert (blank.ceiling_step, blank.ceiling_factor) == (0, 0)


def test_each_train_has_its_own_authority(snapshot):
    scene = snapshot((5, 6), (0, 1))
    granted = [scene.authority.grant(train) for train in scene.trains]
    assert granted == scene.authority.movements
    assert [movement.end_mm for movement in granted] == [2980, 2980]
    assert [movement.claim for movement in granted] == scene.sections.claims
    assert [movement.claimed_mm for movement in granted] == [4000, 4000]
    assert granted[0] is not granted[1]


@pytest.mark.verifies("DCM3", "H4", "H7")
@pytest.mark.parametrize(
    ("overlap_mm", "to_trip_mm"),
    [(1, 3100), (1300, 3100), (1301, 2600), (1800, 2600), (1801, 2000)],
)
def test_an_authority_ends_short_of_a_whole_overlap(snapshot, overlap_mm, to_trip_mm):
    scene = snapshot((6, 7), (0, 1), blocks_mm=UNEVEN, overlap_mm=overlap_mm)
    movement = scene.grant(far_mm=130)
    assert (movement.end_mm, movement.room_mm) == (to_trip_mm - 20, to_trip_mm - 150)


@pytest.mark.verifies("H4", "H7")
@pytest.mark.parametrize(("safety_mm", "end_mm"), [(1019, 2980), (1020, 2980), (1021, 2979)])
def test_an_authority_ends_the_safety_distance_short_of_a_held_block(snapshot, safety_mm, end_mm):
    assert snapshot((5, 6), (0, 1), safety_mm=safety_mm).grant().end_mm == end_mm


@pytest.mark.verifies("DCM3")
def test_an_authority_is_the_same_wherever_the_loop_joins(snapshot):
    for turn in range(10):
        places = [((rear + turn) % 10, (rear + turn + 1) % 10) for rear in (5, 0)]
        assert snapshot(*places).grant().end_mm == 2980


@pytest.mark.parametrize(("rear", "end_mm"), [(2, 7980), (3, 8980)])
def test_a_lone_train_follows_its_own_rear(snapshot, rear, end_mm):
    assert snapshot((rear, 3)).grant().end_mm == end_mm


@pytest.mark.verifies("DCM3")
@pytest.mark.parametrize(("front", "end_mm"), [(1, 7980), (8, 980)])
def test_the_head_of_a_line_may_run_up_to_its_last_detector(snapshot, front, end_mm):
    assert snapshot((0, front), loop=False).grant().end_mm == end_mm


@pytest.mark.verifies("H4", "H7")
@pytest.mark.parametrize(
    ("leaders_rear", "has_overlap", "may_pass"),
    [(1, False, False), (2, False, False), (3, True, False), (4, True, True)],
)
def test_a_train_may_pass_any_detector_before_its_trip_detector(
    snapshot, leaders_rear, has_overlap, may_pass
):
    scene = snapshot((leaders_rear, 6), (0, 1), blocks_mm=UNEVEN)
    assert scene.authority.has_overlap(scene.trains[1]) == has_overlap
    assert scene.authority.may_pass(scene.trains[1]) == may_pass


@pytest.mark.verifies("H4", "H7")
def test_the_step_is_the_highest_that_stops_within_the_room(snapshot):
    scene = snapshot((3, 4), (0, 1))
    stop_mm = scene.trains[1].profile.stop_mm
    for room_mm in range(-5, stop_mm[CEILING] + 20):
        fitting = [step for step in range(CEILING + 1) if stop_mm[step] <= room_mm]
        assert scene.grant(far_mm=980 - room_mm).step == max(fitting, default=0)


def test_a_step_that_just_fits_is_not_raised_to_another_that_does(snapshot):
    scene = snapshot((3, 4), (0, 1), train={"profile": [[10, 0], [126, 464]]})
    scene.trains[1].unsure = True
    assert scene.grant(far_mm=980).step == 0
    crawler = {"profile": [[126, 126]], "max_mm_s": 1, "cruise_mm_s": 1}
    scene = snapshot((3, 4), (0, 1), train=crawler)
    stop_mm = scene.trains[1].profile.stop_mm
    assert stop_mm[1] == stop_mm[2]
    assert scene.grant(far_mm=980 - stop_mm[1]).step == 1


@pytest.mark.verifies("H1", "DCM8")
def test_a_train_whose_place_is_unsure_may_not_move(snapshot):
    scene = snapshot((0, 1))
    assert scene.grant().step == CEILING
    scene.trains[0].unsure = True
    assert scene.grant().step == 0


@pytest.mark.parametrize(("max_mm_s", "step"), [(299, 74), (300, 75), (303, 75), (304, 76)])
def test_no_step_is_faster_than_the_trains_most(snapshot, max_mm_s, step):
    assert snapshot((0, 1), train={"max_mm_s": max_mm_s}).grant().step == step


def test_the_ceiling_follows_the_speed_that_the_train_has_shown(snapshot):
    scene = snapshot((0, 1))
    for factor, step in [(ONE, 75), (ONE * 5 // 4, 60), (ONE * 3 // 4, 100), (ONE, 75)]:
        scene.trains[0].pace.top = factor
        movement = scene.grant()
        assert (movement.step, movement.ceiling_factor) == (step, factor)


@pytest.mark.parametrize(("speed_mm_s", "step"), [(200, 2), (207, 2), (208, 3), (299, 3)])
def test_coarse_steps_keep_a_train_no_more_than_3_percent_below_its_cruise(
    snapshot, speed_mm_s, step
):
    train = {"profile": [[5, 500]], "cruise_mm_s": speed_mm_s, "max_mm_s": speed_mm_s}
    assert snapshot((0, 1), train=train).grant().step == step


@pytest.mark.verifies("DCM6")
@pytest.mark.parametrize("block", range(10))
def test_a_limit_holds_from_the_tail_to_the_front(snapshot, block):
    scene = snapshot((7, 1), blocks_mm=(3000,) * 10)
    scene.trains[0].position.tail = 9
    scene.blocks.restrict(block, 100)
    movement = scene.grant()
    under = block in (9, 0, 1)
    assert (movement.step, *slowing(movement)) == ((25, 100, 0) if under else (CEILING, 0, 0))


@pytest.mark.verifies("DCM6")
@pytest.mark.parametrize(
    ("limit_mm_s", "factor", "step"),
    [(99, ONE, 24), (100, ONE, 25), (100, ONE * 5 // 4, 20), (1, ONE, 1), (400, ONE, CEILING)],
)
def test_a_limit_is_a_true_speed(snapshot, limit_mm_s, factor, step):
    scene = snapshot((0, 1))
    scene.trains[0].pace.top = factor
    scene.blocks.restrict(1, limit_mm_s)
    assert scene.grant().step == step


def test_a_limit_under_a_train_is_never_put_off(snapshot):
    scene = snapshot((0, 1), train={"profile": [[126, 126]]})
    scene.blocks.restrict(1, 1)
    movement = scene.grant()
    assert (movement.step, *slowing(movement)) == (1, 1, 0)


@pytest.mark.verifies("DCM6")
def test_lifting_a_restriction_leaves_the_layouts_own_limit(snapshot):
    scene = snapshot((0, 1), limits=[(1, 200)])
    for speed_mm_s, step in [(100, 25), (0, 50), (199, 49), (280, 50)]:
        scene.blocks.restrict(1, speed_mm_s)
        assert scene.grant().step == step


@pytest.mark.verifies("DCM6")
def test_a_train_is_down_to_a_limit_300_ms_before_its_block(snapshot):
    scene = snapshot((0, 1))
    stop_mm = scene.trains[0].profile.stop_mm
    scene.blocks.restrict(2, 200)
    for far_mm in range(600, 1010):
        spare_mm = max(0, 1000 - far_mm - 60)
        fitting = [step for step in range(CEILING + 1) if stop_mm[step] - stop_mm[50] <= spare_mm]
        movement = scene.grant(far_mm)
        assert (movement.step, *slowing(movement)) == (max(fitting), 200, spare_mm)
    scene.blocks.restrict(2, 0)
    assert (scene.grant(990).step, scene.grant(990).slow_mm_s) == (CEILING, 0)


def test_the_settling_distance_is_rounded_down(snapshot):
    scene = snapshot((0, 1))
    scene.blocks.restrict(2, 203)
    assert slowing(scene.grant(500)) == (203, 440)


@pytest.mark.verifies("DCM3")
@pytest.mark.parametrize("max_mm_s", [200, 300, 500])
@pytest.mark.parametrize("block_mm", [150, 700])
def test_a_train_looks_as_many_blocks_ahead_as_its_speed_calls_for(snapshot, max_mm_s, block_mm):
    scene = snapshot((0, 1), blocks_mm=(block_mm,) * 40, train={"max_mm_s": max_mm_s})
    sight_mm = scene.trains[0].profile.stop_mm[max_mm_s // 4] + 300 + 2 * max_mm_s
    blocks = sight_mm // block_mm + 1
    scene.blocks.restrict(1 + blocks, 100)
    far_mm = blocks * block_mm - sight_mm
    assert (scene.grant(far_mm - 1).slow_mm_s, scene.grant(far_mm).slow_mm_s) == (0, 100)


@pytest.mark.verifies("DCM3")
@pytest.mark.parametrize(("block_mm", "slow_mm_s"), [(300, 100), (301, 0)])
def test_a_train_looks_the_safety_distance_past_its_trip_detector(snapshot, block_mm, slow_mm_s):
    scene = snapshot((4, 5), (0, 1), blocks_mm=(1000, 1000, block_mm, 400, *[1000] * 6))
    scene.blocks.restrict(3, 100)
    assert scene.grant(900).slow_mm_s == slow_mm_s


@pytest.mark.parametrize(("far_mm", "pressing"), [(770, (200, 0)), (771, (100, 199))])
def test_the_limit_that_presses_most_is_the_one_to_ease_for(snapshot, far_mm, pressing):
    scene = snapshot((0, 1), limits=[(1, 200), (2, 100)])
    assert slowing(scene.grant(far_mm)) == pressing


@pytest.mark.parametrize(("block_mm", "pressing"), [(170, (200, 440)), (169, (100, 639))])
def test_a_low_limit_can_press_more_than_a_nearer_one(snapshot, block_mm, pressing):
    blocks_mm = (1000, 1000, block_mm, *[1000] * 7)
    scene = snapshot((0, 1), blocks_mm=blocks_mm, limits=[(2, 200), (3, 100)])
    assert slowing(scene.grant(500)) == pressing


@pytest.mark.verifies("DCM7", "DCM9")
def test_a_closed_block_ends_an_authority_until_it_is_opened(snapshot):
    scene = snapshot((0, 1))
    scene.blocks.close(2, True)
    for far_mm, step in [(100, CEILING), (980, 0), (1030, 0)]:
        movement = scene.grant(far_mm)
        assert (movement.end_mm, movement.step, movement.barred) == (980, step, True)
    scene.blocks.close(2, False)
    movement = scene.grant(980)
    assert (movement.end_mm, movement.step) == (7980, CEILING)
    assert movement.barred is False


@pytest.mark.verifies("DCM7")
@pytest.mark.parametrize("step", [1, 30, 60, CEILING])
def test_a_train_that_cannot_stop_short_of_a_closed_block_runs_through(snapshot, step):
    scene = snapshot((0, 1))
    scene.trains[0].odometer.level = (step << 16) + 0xFFFF
    brake_mm = scene.trains[0].profile.brake_mm[step] * 9 // 8
    scene.blocks.close(2, True)
    assert scene.grant(1000 - brake_mm).barred
    assert not scene.grant(1001 - brake_mm).barred


@pytest.mark.verifies("DCM7")
def test_a_train_inside_a_closed_block_runs_on(snapshot):
    scene = snapshot((0, 1))
    scene.blocks.close(0, True)
    scene.blocks.close(1, True)
    movement = scene.grant(500)
    assert (movement.step, movement.barred) == (CEILING, False)


@pytest.mark.parametrize(("closed", "barred"), [(2, True), (3, False)])
def test_a_closed_block_bars_a_train_only_up_to_its_trip_detector(snapshot, closed, barred):
    scene = snapshot((4, 5), (0, 1), blocks_mm=(1000, 1000, 100, 400, *[1000] * 6))
    scene.blocks.close(closed, True)
    movement = scene.grant(900)
    assert (movement.end_mm, movement.barred) == (980, barred)


@pytest.mark.verifies("P2")
@pytest.mark.parametrize(("safety_mm", "end_mm"), [(300, 700), (21, 979), (20, 980), (0, 980)])
def test_an_obstruction_bars_even_a_train_that_cannot_stop(snapshot, safety_mm, end_mm):
    scene = snapshot((0, 1), safety_mm=safety_mm)
    scene.trains[0].odometer.level = CEILING << 16
    scene.obstruct(2)
    movement = scene.grant(990)
    assert (movement.end_mm, movement.step, movement.barred) == (end_mm, 0, True)


def test_on_the_way_down_a_block_is_entered_at_its_higher_detector(snapshot):
    scene = snapshot((13, 13), loop=False, limits=[(5, 200)])  # detector 6, on the way down
    scene.blocks.close(4, True)
    movement = scene.grant(100)
    assert (movement.end_mm, movement.step) == (980, 50)


@pytest.mark.parametrize(("end_mm", "to_trip_mm"), [(500, 8000), (499, 7000)])
def test_the_last_detector_of_a_line_needs_an_overlap_before_the_buffer(
    snapshot, end_mm, to_trip_mm
):
    scene = snapshot((0, 1), loop=False, blocks_mm=(*[1000] * 9, end_mm))
    assert scene.grant().end_mm == to_trip_mm - 20


def test_a_front_at_the_last_detector_of_a_line_has_no_authority(snapshot):
    scene = snapshot((7, 8), loop=False)
    scene.move(0, 8, 9)
    assert (scene.grant().end_mm, scene.grant().step) == (-20, 0)


@pytest.mark.parametrize(("rear", "has_overlap"), [(0, False), (1, True)])
def test_two_detectors_leave_an_overlap_only_to_a_train_in_one_block(snapshot, rear, has_overlap):
    scene = snapshot((rear, 1), blocks_mm=(1000, 1000))
    assert scene.authority.has_overlap(scene.trains[0]) == has_overlap
    assert not scene.authority.may_pass(scene.trains[0])


@pytest.mark.verifies("DCM3", "R1")
@pytest.mark.parametrize(("rear_mm", "to_trip_mm"), [(499, 3000), (500, 4000)])
def test_a_detector_serves_as_soon_as_the_leader_has_freed_its_overlap(
    snapshot, rear_mm, to_trip_mm
):
    movement = snapshot((5, 6, rear_mm), (0, 1)).grant()
    assert (movement.end_mm, movement.overlap_marks) == (to_trip_mm - 20, 1)


@pytest.mark.parametrize(
    ("fastest", "share"), [(1152, 1), (1153, 144 / 145), (1160, 144 / 145), (1440, 0.8)]
)
def test_a_train_that_has_been_early_needs_more_room_to_stop(snapshot, fastest, share):
    """Its file allows a factor of 1152. The ratio is taken in eighths, and rounded against it."""
    scene = snapshot((3, 4), (0, 1))
    scene.trains[1].pace.fastest = fastest
    stop_mm = scene.trains[1].profile.stop_mm
    for room_mm in range(-5, 600):
        fitting = [step for step in range(CEILING + 1) if stop_mm[step] <= room_mm * share + 1e-9]
        movement = scene.grant(far_mm=980 - room_mm)
        assert (movement.step, movement.room_mm) == (max(fitting, default=0), room_mm)


def test_a_train_that_has_not_been_early_loses_no_room_to_rounding(snapshot):
    scene = snapshot((3, 4), (0, 1), train={"speed_tolerance": 0.1})
    profile = scene.trains[1].profile
    assert profile.fastest % 8
    assert scene.grant(far_mm=980 - profile.stop_mm[CEILING]).step == CEILING


@pytest.mark.verifies("R3", "R1")
@pytest.mark.parametrize(
    ("leaders_rear", "detector", "step"), [(3, 2, 0), (3, 1, CEILING), (4, 2, CEILING)]
)
def test_a_train_stops_while_one_beam_of_its_trip_detector_is_in_doubt(
    snapshot, leaders_rear, detector, step
):
    scene = snapshot((leaders_rear, 6), (0, 1))
    scene.voting.hear(2 * detector + 1, True)
    assert scene.grant().step == step
    scene.voting.hear(2 * detector + 1, False)
    assert scene.grant().step == CEILING


@pytest.mark.parametrize(("leaders_rear", "refusal"), [(2, REFUSED_NO_OVERLAP), (3, 0)])
def test_on_plain_track_a_start_needs_only_an_overlap(snapshot, leaders_rear, refusal):
    scene = snapshot((leaders_rear, 6), (0, 1))
    assert scene.authority.prepare() is False
    assert scene.authority.start_refusal(scene.trains[1]) == refusal
