"""Unless a test says otherwise: ten blocks of 1,000 mm, trains of 400 and an overlap of 500.

With a tape measure's error such a train is 446 mm long. So its rear is 554 mm into the block behind
the detector that last saw its front, and a placed one's is 604.
"""

from unittest import mock

import pytest
from plain_layouts import tables

from macc.layout.compile.tables import layout_tables
from macc.layout.read import read_layout
from maccfw import codes
from maccfw.report.alarms import Alarms
from maccfw.report.journal import Journal
from maccfw.sense.voting import ARRIVED, BEAM_A, BEAM_B, CLEARED, CROSSED, FLICKERED
from maccfw.supervise.monitor import Monitor, Watched

A, B = codes.SUBJECT_TRAIN, codes.SUBJECT_TRAIN + 1
# Evidence, as a train on its way up brings it.
ARRIVES, CLEARS = (ARRIVED, BEAM_A), (CLEARED, BEAM_B)
FORWARD, BACKWARD = (CROSSED, BEAM_B), (CROSSED, BEAM_A)
A_BLOCK_LONG = {"length_mm": 980}  # once placed, it reaches just to the detector behind


def table(*trains, **keys):
    return tables(*trains, **keys).monitor


def take(monitor, detector, evidence):
    monitor.take_evidence(detector, *evidence)


def arm(monitor):
    for index in range(len(monitor.records)):
        monitor.watch(index)


def turn_back(monitor):
    for index in range(len(monitor.records)):
        monitor.turn_back(index)


def objector(monitor):
    """The first train that is not protected, or -1."""
    return next((n for n in range(len(monitor.records)) if not monitor.is_protected(n)), -1)


@pytest.fixture
def alarms():
    return Alarms(Journal())


@pytest.fixture
def watch(alarms):
    def armed(*starts, train=None, covered=(), **keys):
        trains = ({"start": start} | (train or {}) for start in starts)
        monitor = Monitor(table(*trains, **keys), alarms)
        for detector in covered:
            take(monitor, detector, ARRIVES)
        arm(monitor)
        return monitor

    return armed


def held(monitor):
    """The detectors of each train's rear and front."""
    return [(r.path.detector[r.rear], r.path.detector[r.front]) for r in monitor.records]


def rear_mm(monitor):
    """From detector 0 to the first train's rear."""
    record = monitor.records[0]
    return record.path.at_mm[record.rear] + record.rear_mm


def run_past(monitor, *detectors, crossing=FORWARD):
    for detector in detectors:
        for kind in (ARRIVES, crossing, CLEARS):
            take(monitor, detector, kind)


def test_before_any_train_is_placed_nothing_is_watched_or_allowed(alarms):
    record = Watched(1, table({}).trains[0])
    assert (record.index, record.rear, record.front) == (1, 0, 0)
    assert (record.rear_mm, record.left) == (0, 0)
    assert (record.ahead, record.behind) == (-1, -1)
    assert Monitor(table(), alarms).consents is False


def test_it_consents_only_once_it_is_armed(alarms):
    monitor = Monitor(table({"start": 5}, {"start": 1}), alarms)
    assert monitor.consents is False
    assert objector(monitor) == -1
    arm(monitor)
    assert monitor.consents is True
    assert held(monitor) == [(4, 5), (0, 1)]


@pytest.mark.parametrize(
    ("length_mm", "rear", "at_mm"),
    [(19, 5, 5000), (20, 4, 4999), (400, 4, 4604), (980, 4, 4000), (981, 3, 3999)],
)
def test_a_placed_train_holds_all_the_track_that_its_rear_may_be_on(watch, length_mm, rear, at_mm):
    monitor = watch(5, train={"length_mm": length_mm}, covered=[4, 5])
    assert (held(monitor), rear_mm(monitor)) == ([(rear, 5)], at_mm)


def test_a_detector_that_is_clear_at_the_start_counts_as_left_without_an_edge(watch):
    monitor = watch(5)
    assert monitor.records[0].left == 5
    take(monitor, 6, ARRIVES)
    assert rear_mm(monitor) == 5000


def test_placing_a_train_withdraws_consent_and_only_the_others_are_watched(watch, alarms):
    monitor = watch(5, 1)
    monitor.place(0, 7)
    assert monitor.consents is False
    run_past(monitor, 8, 2)
    take(monitor, 6, BACKWARD)
    assert (held(monitor), alarms.count) == ([(6, 7), (1, 2)], 0)


@pytest.mark.verifies("P5")
@pytest.mark.parametrize(
    ("starts", "overlap_mm", "objection"),
    [
        ((3, 1), 604, -1),
        ((3, 1), 605, 1),
        ((3, 1), 1001, 1),
        ((4, 1), 1604, -1),
        ((4, 1), 1605, 1),
        ((4, 1), 2001, 1),
        ((1, 4), 1605, 0),
        ((2, 9), 1604, -1),
        ((2, 9), 1605, 1),
        ((1,), 8604, -1),
        ((1,), 8605, 0),
    ],
)
def test_it_objects_to_a_train_with_no_overlap_beyond_its_next_detector(
    watch, starts, overlap_mm, objection
):
    monitor = watch(*starts, overlap_mm=overlap_mm)
    assert (objector(monitor), monitor.consents) == (objection, objection < 0)


@pytest.mark.parametrize("front", [3, 4, 5])
def test_it_objects_to_a_front_in_blocks_that_another_holds(alarms, front):
    trains = {"start": front}, {"start": 5, "length_mm": 2000}
    assert objector(Monitor(table(*trains), alarms)) == 0


def test_trains_that_each_hold_one_block_are_no_threat_to_each_other(watch):
    assert watch(5, 1, train={"length_mm": 19}).consents


@pytest.mark.parametrize(("overlap_mm", "consents"), [(9000, True), (9001, False)])
def test_a_train_within_one_block_has_the_rest_of_the_loop_before_it(watch, overlap_mm, consents):
    assert watch(5, train={"length_mm": 19}, overlap_mm=overlap_mm).consents == consents


@pytest.mark.verifies("P5", "P6", "H4", "H7")
@pytest.mark.parametrize("kind", [ARRIVES, FORWARD, BACKWARD])
def test_it_vetoes_a_front_at_its_trip_detector(watch, alarms, faults, kind):
    monitor = watch(6, 1)
    run_past(monitor, 2, 3, 4)
    assert (monitor.consents, alarms.count) == (True, 0)
    take(monitor, 5, kind)
    assert monitor.consents is False
    assert faults(alarms) == [(codes.CAUSE_NO_OVERLAP, B)]


@pytest.mark.verifies("P5", "P6")
def test_it_vetoes_a_train_that_closes_on_a_leader_which_keeps_moving(watch, alarms, faults):
    monitor = watch(6, 1)
    run_past(monitor, 2, 7, 3, 4, 8, 5, 6)
    assert monitor.consents
    run_past(monitor, 7)
    assert faults(alarms) == [(codes.CAUSE_NO_OVERLAP, B)]


def test_consent_does_not_return_when_the_leader_moves_on(watch):
    monitor = watch(4, 1)
    run_past(monitor, 2, 3, 5, 6, 7)
    assert (objector(monitor), monitor.consents) == (-1, False)


def test_trains_that_keep_their_distance_run_for_laps(watch, alarms):
    monitor = watch(6, 1)
    for block in range(30):
        run_past(monitor, (7 + block) % 10, (2 + block) % 10)
    assert (held(monitor), monitor.consents, alarms.count) == ([(5, 6), (0, 1)], True, 0)


@pytest.mark.verifies("P5")
def test_it_vetoes_a_front_at_the_end_of_a_line(watch, alarms, faults):
    monitor = watch(7, loop=False)
    run_past(monitor, 8)
    assert monitor.consents
    take(monitor, 9, ARRIVES)
    assert faults(alarms) == [(codes.CAUSE_NO_OVERLAP, A)]


@pytest.mark.verifies("DCM5", "P5")
@pytest.mark.parametrize("detector", [0, 1, 3, 4, 5, 7, 8, 9])
@pytest.mark.parametrize("kind", [ARRIVES, FORWARD, BACKWARD, CLEARS])
def test_it_vetoes_a_train_that_backs_over_the_detector_at_its_rear(
    watch, alarms, faults, detector, kind
):
    monitor = watch(5, 1, train=A_BLOCK_LONG)
    take(monitor, detector, kind)
    backing = {4: A, 0: B}.get(detector) if kind == BACKWARD else None
    assert faults(alarms) == ([(codes.CAUSE_REVERSED, backing)] if backing else [])
    assert monitor.consents == (not backing)
    assert held(monitor) == [(4, 5), (0, 1)]


def test_a_detector_behind_the_track_that_a_train_holds_is_not_its_own(watch, alarms):
    """What crosses it backward may be a hand, so that is left to tracking."""
    monitor = watch(5, train={"length_mm": 979})
    take(monitor, 4, BACKWARD)
    assert (rear_mm(monitor), monitor.consents, alarms.count) == (4001, True, 0)


@pytest.mark.verifies("R3")
def test_a_flicker_is_no_evidence(watch):
    monitor = watch(5, covered=[5])
    take(monitor, 6, (FLICKERED, BEAM_A))
    assert held(monitor) == [(4, 5)]
    take(monitor, 6, ARRIVES)
    take(monitor, 5, (FLICKERED, BEAM_A))
    assert (held(monitor), rear_mm(monitor)) == ([(4, 6)], 4604)


def test_a_clear_reading_moves_no_front(watch):
    monitor = watch(5)
    take(monitor, 6, CLEARS)
    assert held(monitor) == [(4, 5)]


@pytest.mark.verifies("P7")
def test_a_detector_that_goes_blind_under_a_train_frees_nothing(watch):
    monitor = watch(5)
    take(monitor, 5, CLEARS)
    assert (held(monitor), rear_mm(monitor)) == ([(4, 5)], 4604)


@pytest.mark.verifies("P7", "H1")
def test_a_train_that_a_detector_misses_keeps_its_blocks(watch, alarms, faults):
    monitor = watch(5, 1)
    run_past(monitor, 7, 2, 3)
    assert (held(monitor), alarms.count) == ([(4, 5), (2, 3)], 0)
    run_past(monitor, 4)
    assert faults(alarms) == [(codes.CAUSE_NO_OVERLAP, B)]


@pytest.mark.verifies("P7")
@pytest.mark.parametrize(
    ("block_mm", "rear", "at_mm"),
    [(50, 4, 4188), (51, 4, 4189), (861, 4, 4999), (862, 5, 5000), (863, 5, 5000)],
)
@pytest.mark.parametrize("order", [1, -1])
def test_a_rear_moves_to_a_full_length_behind_the_front_once_a_detector_has_cleared(
    watch, block_mm, rear, at_mm, order
):
    """With a tape measure's error, 800 mm may be 862."""
    blocks_mm = (*[1000] * 5, block_mm, *[1000] * 4)
    monitor = watch(5, train={"length_mm": 800}, blocks_mm=blocks_mm, covered=[5])
    for detector, kind in [(5, CLEARS), (6, ARRIVES)][::order]:
        assert rear_mm(monitor) == 4188
        take(monitor, detector, kind)
    assert (held(monitor), rear_mm(monitor)) == ([(rear, 6)], at_mm)


def test_a_front_that_beams_miss_is_that_much_further_on(watch):
    monitor = watch(5, loop=False, train={"seen_mm": [100, 370]})
    run_past(monitor, 6, 7)
    assert monitor.records[0].rear_mm == 654
    turn_back(monitor)
    run_past(monitor, 7, 6, 5, crossing=BACKWARD)
    assert (held(monitor), monitor.records[0].rear_mm) == ([(6, 5)], 584)


@pytest.mark.verifies("P5")
@pytest.mark.parametrize(("overlap_mm", "protected"), [(554, True), (555, False)])
def test_an_overlap_may_end_in_the_block_that_the_leader_is_leaving(watch, overlap_mm, protected):
    monitor = watch(5, 2, overlap_mm=overlap_mm)
    run_past(monitor, 6, 3, 4)
    assert (held(monitor), monitor.consents) == ([(5, 6), (3, 4)], protected)


@pytest.mark.verifies("P5")
def test_no_overlap_ends_in_a_block_that_two_trains_are_in(watch):
    monitor = watch(6, 8, 4)
    assert monitor.is_protected(2)
    monitor.place(1, 6)
    assert not monitor.is_protected(2)


@pytest.mark.verifies("P5")
def test_no_overlap_ends_in_a_block_that_a_train_is_entering_from_the_other_end(watch):
    monitor = watch(7, 2, loop=False, covered=[7])
    monitor.turn_back(0)
    run_past(monitor, 7, 6, 5, crossing=BACKWARD)
    assert (held(monitor), monitor.records[0].rear_mm) == ([(6, 5), (1, 2)], 554)
    assert monitor.is_protected(1)
    take(monitor, 3, ARRIVES)
    assert not monitor.is_protected(1)


def test_a_rear_moves_to_the_furthest_clear_detector_and_no_further(watch):
    monitor = watch(5, covered=[5])
    for detector in (6, 7, 8):
        take(monitor, detector, ARRIVES)
    assert held(monitor) == [(4, 8)]
    take(monitor, 6, CLEARS)
    assert (held(monitor), rear_mm(monitor)) == ([(6, 8)], 6000)


def test_a_detector_that_has_seen_nothing_since_the_boot_is_clear(watch):
    monitor = watch(5)
    take(monitor, 6, ARRIVES)
    assert held(monitor) == [(5, 6)]


@pytest.mark.verifies("DCM5")
def test_a_reversal_keeps_the_blocks_held(watch, alarms, faults):
    monitor = watch(7, 3, loop=False, covered=[7, 3])
    turn_back(monitor)
    assert held(monitor) == [(8, 7), (4, 3)]
    run_past(monitor, 2, 1, crossing=BACKWARD)
    assert monitor.consents
    run_past(monitor, 0, crossing=BACKWARD)
    assert faults(alarms) == [(codes.CAUSE_NO_OVERLAP, B)]


@pytest.mark.verifies("P5")
@pytest.mark.parametrize("order", [(0, 1), (1, 0)])
def test_a_leader_that_has_freed_part_of_a_block_has_an_overlap_once_it_has_turned_back(
    watch, alarms, faults, order
):
    """Its follower stands just short of that block, so the detector there would be too late."""
    monitor = watch(6, 4, loop=False)
    run_past(monitor, 7, 8, 5, 6)
    assert (held(monitor), monitor.consents) == ([(7, 8), (5, 6)], True)
    for index in order:
        monitor.turn_back(index)
        assert objector(monitor) == -1
    take(monitor, 8, ARRIVES)
    assert faults(alarms) == [(codes.CAUSE_NO_OVERLAP, A)]


@pytest.mark.parametrize(
    ("train", "covered", "front"), [({}, [], 9), ({}, [8], 8), (A_BLOCK_LONG, [], 8)]
)
def test_a_reversal_gives_up_a_piece_only_if_part_was_freed_and_the_detector_beyond_is_clear(
    watch, train, covered, front
):
    monitor = watch(8, 6, loop=False, train=train, covered=covered)
    monitor.turn_back(0)
    assert held(monitor)[0] == (9, front)


@pytest.mark.parametrize(("block_mm", "front"), [(579, 5), (580, 6)])
@pytest.mark.parametrize("length_mm", [799, 800])
def test_at_a_reversal_a_clear_detector_is_left_if_it_is_seven_eighths_of_a_length_back(
    watch, block_mm, front, length_mm
):
    """The 120 mm that the beams may lie apart count toward those 700."""
    blocks_mm = (*[1000] * 4, 100, block_mm, *[1000] * 4)
    train = {"length_mm": length_mm}
    monitor = watch(5, loop=False, train=train, blocks_mm=blocks_mm, covered=[5], overlap_mm=50)
    take(monitor, 6, ARRIVES)
    take(monitor, 5, CLEARS)
    assert held(monitor) == [(3, 6)]
    turn_back(monitor)
    assert held(monitor) == [(7, front)]


def test_after_a_reversal_each_detector_has_to_be_passed_anew(watch):
    monitor = watch(7, loop=False, train={"length_mm": 1100}, covered=[6, 7])
    turn_back(monitor)
    take(monitor, 5, ARRIVES)
    take(monitor, 4, ARRIVES)
    assert held(monitor) == [(8, 4)]
    take(monitor, 7, CLEARS)
    assert held(monitor) == [(7, 4)]


def test_a_reversal_takes_back_a_detector_that_was_clear_between_two_cars(watch):
    monitor = watch(5, loop=False, train={"length_mm": 1100})
    run_past(monitor, 5)
    take(monitor, 6, ARRIVES)
    take(monitor, 5, ARRIVES)
    assert held(monitor) == [(4, 6)]
    turn_back(monitor)
    assert held(monitor) == [(7, 5)]
    take(monitor, 4, ARRIVES)
    assert held(monitor) == [(7, 4)]


def test_consent_waits_until_every_train_has_been_found_protected(alarms):
    monitor = Monitor(table({"start": 7}, {"start": 4}, {"start": 1}), alarms)
    for index, consents in [(0, False), (0, False), (2, False), (1, True), (1, True)]:
        monitor.watch(index)
        assert monitor.consents is consents


def test_placing_one_train_puts_every_train_in_doubt(watch):
    monitor = watch(6, 1)
    monitor.place(0, 3)  # in the other's overlap
    monitor.watch(0)
    assert not monitor.consents
    monitor.place(0, 6)
    arm(monitor)
    assert monitor.consents


def test_each_train_that_was_vetoed_has_to_be_found_protected_again(watch):
    monitor = watch(5, 1, train=A_BLOCK_LONG)
    take(monitor, 4, BACKWARD)
    take(monitor, 0, BACKWARD)
    monitor.watch(1)
    assert not monitor.consents
    monitor.watch(0)
    assert monitor.consents


def test_a_train_that_is_put_elsewhere_frees_its_own_track_and_no_others(watch):
    monitor = watch(4, 1, train=A_BLOCK_LONG)
    monitor.place(1, 4)
    assert objector(monitor) == 0
    monitor.place(1, 2)
    assert objector(monitor) == 1
    monitor.place(0, 0)
    assert objector(monitor) == 0
    monitor.place(0, 9)
    assert objector(monitor) == -1


@pytest.mark.parametrize("length_mm", [9050, 9051, 10_050, 12_000])
@pytest.mark.parametrize("start", [0, 5, 9])
def test_a_train_that_fills_its_loop_holds_all_of_it(watch, start, length_mm):
    monitor = watch(start, train={"length_mm": length_mm}, covered=range(10))
    assert (held(monitor), monitor.consents) == ([((start + 1) % 10, start)], False)


@pytest.mark.parametrize("length_mm", [400, 1050])
def test_a_front_at_the_end_of_a_line_is_not_taken_to_have_turned_back(watch, length_mm):
    monitor = watch(8, loop=False, train={"length_mm": length_mm})
    for evidence in (ARRIVES, FORWARD, CLEARS) * 2:
        take(monitor, 9, evidence)
        arm(monitor)
        assert (monitor.records[0].front, monitor.consents) == (9, False)


def test_a_train_that_turns_back_in_a_persons_hands_is_still_not_watched(alarms):
    monitor = Monitor(table({"start": 5}, loop=False), alarms)
    turn_back(monitor)
    run_past(monitor, 6, 4)
    take(monitor, 5, CLEARS)
    assert (held(monitor), alarms.count) == ([(6, 5)], 0)


def test_on_the_way_down_it_is_the_other_order_of_beams_that_is_backward(watch, alarms, faults):
    monitor = watch(5, loop=False, covered=[5])
    turn_back(monitor)
    take(monitor, 6, BACKWARD)
    assert monitor.consents
    take(monitor, 6, FORWARD)
    assert faults(alarms) == [(codes.CAUSE_REVERSED, A)]


def test_a_detector_that_clears_frees_nothing_of_a_train_in_a_persons_hands(alarms):
    monitor = Monitor(table({"start": 5, "length_mm": 1051}), alarms)
    take(monitor, 4, CLEARS)
    assert held(monitor) == [(3, 5)]


@pytest.mark.parametrize("start", [2, 3, 7])
def test_turning_back_twice_brings_a_train_to_the_same_pieces(watch, start):
    monitor = watch(start, loop=False, train={"length_mm": 1100}, covered=[start - 1, start])
    turn_back(monitor)
    turn_back(monitor)
    assert (monitor.records[0].rear, monitor.records[0].front) == (start - 2, start)


def test_with_no_train_to_judge_it_does_not_consent(watch):
    monitor = watch(5)
    monitor.withdraw(0)
    assert monitor.consents is False


def test_it_tells_sixteen_trains_apart(watch, alarms, faults):
    monitor = watch(*range(1, 64, 4), blocks_mm=(1000,) * 64)
    assert monitor.consents
    run_past(monitor, 62, 63, 0)
    assert faults(alarms) == [(codes.CAUSE_NO_OVERLAP, A + 15)]


def test_a_detector_that_was_clear_before_a_reversal_frees_nothing_after_it(watch):
    monitor = watch(7, loop=False, train={"length_mm": 1300})
    turn_back(monitor)
    take(monitor, 5, ARRIVES)
    take(monitor, 4, ARRIVES)
    assert held(monitor) == [(8, 4)]


def test_a_front_that_enters_anothers_block_does_not_take_it_over(watch):
    monitor = watch(3, 1, train=A_BLOCK_LONG)
    take(monitor, 2, ARRIVES)
    monitor.place(1, 1)
    assert objector(monitor) == 1


def test_a_long_train_is_followed_while_its_rear_stays_put(watch):
    monitor = watch(5, train={"length_mm": 3000}, covered=[3, 4, 5])
    for detector in (6, 7):
        take(monitor, detector, ARRIVES)
    assert held(monitor) == [(2, 7)]


def test_a_detector_that_clears_costs_time_only_for_the_train_beside_it(watch):
    monitor = watch(5, 1)
    with mock.patch.object(monitor, "_release") as release:
        take(monitor, 1, CLEARS)
    release.assert_called_once_with(monitor.records[1])


def test_a_train_that_is_off_the_track_holds_none_and_is_not_waited_for(watch, alarms):
    monitor = watch(4, 1)
    monitor.withdraw(0)
    monitor.watch(1)
    run_past(monitor, 2, 3, 4, 5, 6)
    assert (held(monitor)[1], monitor.consents, alarms.count) == ((5, 6), True, 0)
    monitor.place(0, 1)
    monitor.watch(1)
    assert not monitor.consents


def test_a_train_that_need_not_be_whole_frees_track_with_no_clear_reading(watch):
    monitor = watch(5, covered=[5], accept=["lost-cars"])
    take(monitor, 6, ARRIVES)
    assert rear_mm(monitor) == 5554


@pytest.mark.parametrize(("covered", "front"), [([], 6), ([5], 5), ([4], 4), ([4, 5], 4)])
def test_it_turns_back_toward_the_last_detector_that_is_clear_with_all_before_it(
    watch, covered, front
):
    monitor = watch(5, loop=False, train={"length_mm": 1100}, accept=["lost-cars"])
    for detector in (6, *covered):
        take(monitor, detector, ARRIVES)
    turn_back(monitor)
    assert held(monitor)[0][1] == front


def test_turning_back_frees_none_of_the_block_that_the_front_was_in(watch):
    monitor = watch(5, loop=False, train={"length_mm": 1100}, accept=["lost-cars"])
    for detector in (6, 4):
        take(monitor, detector, ARRIVES)
    turn_back(monitor)
    assert held(monitor) == [(7, 4)]


@pytest.mark.xfail(strict=True, reason="it counts from where a detector would first see the train")
def test_a_placed_train_is_no_further_on_for_having_a_front_that_beams_miss(watch):
    assert rear_mm(watch(5, train={"seen_mm": [200, 400]})) == 4604


def on_example(name, alarms, *starts):
    """A monitor for the example's first trains, put at these detectors, and a way to name one."""
    layout = read_layout(name)
    compiled, index_of = layout_tables(layout), list(layout.detectors).index
    monitor = Monitor(compiled.monitor, alarms)
    for index, train in enumerate(compiled.trains):
        if index < len(starts):
            monitor.place(index, train.path.first_mark[index_of(starts[index])])
        else:
            monitor.withdraw(index)
    for index in range(len(starts)):
        monitor.watch(index)
    return monitor, index_of


@pytest.mark.parametrize("is_straddling", [False, True])
def test_a_block_that_still_sees_the_leader_cannot_be_a_trip_detector(alarms, is_straddling):
    monitor, index_of = on_example("blocks", alarms, "D1", "D10", "D5")
    for name in ("D5", "D6"):
        take(monitor, index_of(name), ARRIVES)
    if not is_straddling:
        take(monitor, index_of("D5"), CLEARS)
    for name in ("D2", "D3", "D4"):
        take(monitor, index_of(name), ARRIVES)
    assert monitor.consents is not is_straddling


@pytest.mark.parametrize(("is_on_dirt", "due"), [(False, "C2"), (True, "C1")])
def test_a_block_seems_left_only_while_the_loco_is_seen_in_the_next(alarms, is_on_dirt, due):
    monitor, index_of = on_example("mixed", alarms, "C1")
    for name in ("C1", "C2", "C3"):
        take(monitor, index_of(name), ARRIVES)
    for name in ("C1", "C2", "C3")[: 2 + is_on_dirt]:
        take(monitor, index_of(name), CLEARS)
    monitor.turn_back(0)
    assert monitor.records[0].ahead == index_of(due)
