"""Unless a test says otherwise, the train is 800 mm long, so an eighth is 100. Blocks are 1,000."""

import pytest
from plain_layouts import tables

from maccfw.locate.gauge import COVERED, LIKELY, ODD, POSSIBLE, SHORT, WHOLE, Gauge
from maccfw.locate.pace import AS_BEFORE, AS_USUAL, FASTEST_YET, UNPROVEN

MARK = 3


def gauge_of(*laps_mm, train=None, **keys):
    """It has measured the train at MARK on these laps, each of which was run as usual."""
    gauge = Gauge(tables({"length_mm": 800} | (train or {}), **keys).trains[0])
    for measure_mm in laps_mm:
        gauge.remember(MARK, measure_mm, AS_USUAL)
    return gauge


def exactly(gauge, measure_mm, mark=MARK):
    return gauge.judge(mark, measure_mm, measure_mm, measure_mm)


def whole_from_mm(gauge, mark=MARK):
    return next(mm for mm in range(2000) if exactly(gauge, mm, mark) == WHOLE)


def test_the_verdicts_run_from_worst_to_best():
    assert COVERED == 0 < SHORT < ODD < POSSIBLE < LIKELY < WHOLE


@pytest.mark.verifies("R2", "H9")
@pytest.mark.parametrize(
    ("least_mm", "likely_mm", "most_mm", "verdict"),
    [
        (700, 5000, 5000, WHOLE),
        (699, 750, 750, LIKELY),
        (699, 749, 749, POSSIBLE),
        (0, 1000, 1000, LIKELY),
        (699, 1001, 1001, POSSIBLE),
        (699, 699, 700, POSSIBLE),
        (699, 699, 699, ODD),
        (0, 0, 652, ODD),
        (651, 651, 651, SHORT),
    ],
)
def test_a_train_is_whole_at_seven_eighths_and_only_by_the_least(
    least_mm, likely_mm, most_mm, verdict
):
    assert gauge_of().judge(MARK, least_mm, likely_mm, most_mm) == verdict


@pytest.mark.parametrize(("block_mm", "odd_from_mm"), [(2000, 676), (800, 640), (400, 640)])
def test_a_first_measure_may_be_out_by_its_share_of_the_tape_measures_60_mm(block_mm, odd_from_mm):
    gauge = gauge_of(blocks_mm=(block_mm,) * 10)
    assert (exactly(gauge, odd_from_mm - 1), exactly(gauge, odd_from_mm)) == (SHORT, ODD)


@pytest.mark.parametrize(("mark", "whole_mm"), [(3, 670), (16, 600)])
def test_the_end_that_beams_miss_is_not_expected(mark, whole_mm):
    """On the way down, the train's front is at the back."""
    gauge = gauge_of(train={"seen_mm": [100, 770]}, loop=False)
    assert whole_from_mm(gauge, mark) == whole_mm


@pytest.mark.verifies("R2")
@pytest.mark.parametrize(
    ("laps_mm", "whole_mm"),
    [
        ((), 700),
        ((740,), 700),
        ((860,), 760),
        ((740, 740), 640),
        ((740, 760), 650),
        ((860, 860, 820), 740),
    ],
)
def test_one_lap_can_only_raise_what_is_expected_and_two_set_it(laps_mm, whole_mm):
    gauge = gauge_of(*laps_mm)
    assert (whole_from_mm(gauge), whole_from_mm(gauge, MARK + 1)) == (whole_mm, 700)


@pytest.mark.verifies("R2", "H9")
def test_once_two_laps_agree_anything_less_than_whole_is_short():
    assert exactly(gauge_of(800), 699) == ODD
    assert exactly(gauge_of(800, 800), 699) == SHORT


@pytest.mark.parametrize(
    ("second_mm", "whole_mm"), [(730, 700), (731, 665), (869, 734), (870, 700)]
)
def test_two_laps_agree_if_they_differ_by_less_than_the_slack(second_mm, whole_mm):
    assert whole_from_mm(gauge_of(800, second_mm)) == whole_mm


@pytest.mark.verifies("R2", "H9")
def test_a_train_that_has_lost_a_quarter_does_not_become_the_usual_one():
    assert exactly(gauge_of(800, 800, *[600] * 20), 600) == SHORT


@pytest.mark.parametrize(("length_mm", "slack_mm"), [(160, 20), (319, 39), (320, 40), (800, 70)])
def test_the_slack_is_a_sixteenth_and_20_mm_but_at_most_an_eighth(length_mm, slack_mm):
    assert gauge_of(train={"length_mm": length_mm}).slack_mm() == slack_mm


@pytest.mark.parametrize(("laps_mm", "whole_mm"), [((599, 599), 700), ((600, 600), 500)])
def test_a_measure_under_three_quarters_of_the_filed_length_is_not_remembered(laps_mm, whole_mm):
    assert whole_from_mm(gauge_of(*laps_mm)) == whole_mm


@pytest.mark.parametrize("run", [UNPROVEN, AS_BEFORE])
def test_a_run_that_may_have_had_a_stall_in_it_teaches_nothing(run):
    gauge = gauge_of(740)
    gauge.remember(MARK, 740, run)
    assert whole_from_mm(gauge) == 700


def test_the_fastest_run_yet_begins_the_record_again():
    gauge = gauge_of(740, 740)
    gauge.remember(MARK, 760, FASTEST_YET)
    assert whole_from_mm(gauge) == 700
    gauge.remember(MARK, 760, AS_USUAL)
    assert whole_from_mm(gauge) == 660


def test_a_detector_that_was_proved_wrong_goes_back_to_the_file():
    gauge = gauge_of(900, 900)
    gauge.forget(MARK)
    assert whole_from_mm(gauge) == 700


def test_a_wild_measure_fits_the_record():
    assert exactly(gauge_of(1_000_000, 1_000_000), 800) != WHOLE


def test_a_stall_in_the_only_earlier_measure_does_not_make_a_whole_train_seem_short():
    assert exactly(gauge_of(1200), 800) == POSSIBLE
    assert exactly(gauge_of(1200), 600) < POSSIBLE


@pytest.mark.verifies("R16")
@pytest.mark.parametrize(
    ("measures_mm", "length_mm"),
    [
        ((2000,), 800),
        ((950, 950), 800),
        ((951, 951), 951),
        ((1200, 1000), 1000),
        ((1000, 1200), 1000),
        ((1200, 800, 1200), 800),
        ((1000, 1000, 1300), 1000),
        ((1000, 1000, 1300, 1300), 1300),
    ],
)
def test_a_train_is_longer_once_two_detectors_in_a_row_say_so(measures_mm, length_mm):
    gauge = gauge_of()
    for measure_mm in measures_mm:
        was_mm = gauge.length_mm
        assert gauge.is_longer(measure_mm) == (gauge.length_mm > was_mm)
    assert gauge.length_mm == length_mm


def test_a_train_that_is_longer_is_whole_only_at_seven_eighths_of_that():
    gauge = gauge_of()
    gauge.is_longer(1200)
    gauge.is_longer(1200)
    assert whole_from_mm(gauge) == 1050
