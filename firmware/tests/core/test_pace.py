"""A loop of ten blocks. Factors are in 1024ths, and the train's file allows up to 1152."""

import pytest
from plain_layouts import tables

from maccfw.locate.pace import AS_BEFORE, AS_USUAL, FASTEST_YET, UNPROVEN, Pace
from maccfw.tables.profile import ONE

FASTEST = 1152
LEVEL = (ONE,) * 10
HILLY = (ONE,) * 3 + (800,) + (ONE,) * 6


def run(pace, factors, first=0):
    """Returns how each block's run compares with its earlier ones."""
    runs = []
    for mark, factor in enumerate(factors, first):
        runs.append(pace.learn(mark, factor, True))
        pace.enter((mark + 1) % 10)
    return runs


def after(*laps):
    pace = Pace(tables().trains[0])
    for factors in laps:
        run(pace, factors)
    return pace


def test_at_first_it_expects_the_profile_and_allows_for_all_that_the_file_does():
    pace = after()
    assert (pace.best, pace.most(0), pace.knows(0)) == (ONE, ONE, False)
    assert pace.limit == pace.top == pace.fastest == FASTEST


@pytest.mark.parametrize(
    ("factor", "verdict"),
    [(959, UNPROVEN), (960, AS_USUAL), (1088, AS_USUAL), (1089, FASTEST_YET)],
)
def test_a_second_run_is_as_usual_within_a_sixteenth_of_the_first(factor, verdict):
    pace = after(LEVEL)
    assert not pace.knows(0)
    assert pace.learn(0, factor, True) == verdict
    assert pace.knows(0) == (verdict == AS_USUAL)


@pytest.mark.parametrize(("factor", "verdict"), [(959, UNPROVEN), (960, AS_USUAL)])
def test_a_run_of_a_known_block_may_have_had_a_stall_if_it_is_a_sixteenth_slower(factor, verdict):
    assert after(LEVEL, LEVEL).learn(0, factor, True) == verdict


@pytest.mark.verifies("R2")
def test_a_hill_is_known_after_three_laps_and_a_level_block_after_two():
    pace = after()
    laps = [run(pace, HILLY) for _ in range(3)]
    assert [lap[2] for lap in laps] == [FASTEST_YET, AS_USUAL, AS_USUAL]
    assert [lap[3] for lap in laps] == [FASTEST_YET, AS_BEFORE, AS_USUAL]
    assert (pace.most(2), pace.most(3)) == (ONE, 800)


@pytest.mark.verifies("R2")
def test_a_stall_on_each_of_two_laps_is_not_taken_for_a_hill():
    pace = after(HILLY, HILLY)
    assert pace.most(3) == ONE
    assert run(pace, LEVEL)[3] == FASTEST_YET
    assert not pace.knows(3)


def test_one_stall_leaves_a_known_block_as_it_was():
    pace = after(LEVEL, LEVEL, HILLY)
    assert (pace.knows(3), pace.most(3), pace.top) == (True, ONE, ONE)


@pytest.mark.parametrize(("factor", "most"), [(1064, 1064), (984, 1014)])
def test_a_block_follows_a_faster_run_at_once_and_a_slower_one_by_a_quarter(factor, most):
    pace = after(LEVEL, LEVEL)
    pace.learn(0, factor, True)
    assert pace.most(0) == most


@pytest.mark.parametrize(("factor", "verdict"), [(349, UNPROVEN), (350, FASTEST_YET)])
def test_a_third_of_the_profiles_speed_is_always_a_stall(factor, verdict):
    assert after().learn(0, factor, True) == verdict


@pytest.mark.parametrize(("factor", "verdict"), [(ONE, UNPROVEN), (ONE + 1, FASTEST_YET)])
def test_a_run_from_rest_counts_only_if_it_is_faster_than_expected(factor, verdict):
    assert after().learn(0, factor, False) == verdict


@pytest.mark.parametrize(
    ("second", "top"), [(871, FASTEST), (873, 899), (929, 929), (930, FASTEST)]
)
def test_its_own_speed_is_believed_once_two_blocks_in_a_row_agree_to_a_32nd(second, top):
    pace = after((900, second))
    assert pace.top == top
    assert pace.most(5) == (ONE if top == FASTEST else top)


def test_a_fast_block_counts_at_once_for_those_that_are_not_known():
    assert after((1100,)).most(5) == 1100


def test_nothing_that_it_learns_is_faster_than_its_file_allows():
    pace = after(*[(1400,) * 10] * 3)
    assert pace.best == pace.top == pace.limit == FASTEST


def test_it_expects_a_known_hill_and_the_level_after_it():
    pace = after(HILLY, HILLY, HILLY)
    for mark, best in [(3, 800), (4, ONE)]:
        pace.enter(mark)
        assert pace.best == best


def test_it_does_not_expect_a_slow_block_that_is_not_known():
    pace = after(HILLY, HILLY)
    pace.enter(3)
    assert pace.best == pytest.approx(ONE, abs=2)


@pytest.mark.parametrize(("factor", "best"), [(1056, 1032), (1057, 1057)])
def test_a_change_of_up_to_a_32nd_is_mostly_taken_for_jitter(factor, best):
    pace = after(LEVEL, LEVEL)
    pace.learn(3, factor, True)
    pace.enter(3)
    assert pace.best == best


@pytest.mark.parametrize(("blocks", "limit"), [(5, FASTEST), (6, 1056)])
def test_it_allows_for_less_only_after_more_than_half_a_lap_with_no_surprise(blocks, limit):
    pace = after(LEVEL, LEVEL[:blocks])
    assert (pace.limit, pace.is_steady) == (limit, limit < FASTEST)


@pytest.mark.parametrize(("factor", "limit"), [(1088, 1122), (1089, FASTEST)])
def test_one_block_that_is_faster_than_before_ends_that(factor, limit):
    assert after(LEVEL, LEVEL, (factor,)).limit == limit


@pytest.mark.parametrize(("blocks", "slower"), [(4, False), (5, True)])
def test_five_slow_blocks_in_a_row_show_that_the_train_itself_is_slower(blocks, slower):
    pace = after(LEVEL, LEVEL, (700, 800, 700, 700, 700)[:blocks])
    assert (pace.best, pace.top) == ((800, 800) if slower else (ONE, ONE))
    assert pace.knows(9) != slower


@pytest.mark.parametrize(
    ("factors", "is_dirty"),
    [((832,), False), ((831,), True), ((831, 959), True), ((831, 960), False)],
)
def test_a_train_is_dirty_from_a_block_that_is_plainly_slow_to_one_as_usual(factors, is_dirty):
    assert after(LEVEL, LEVEL, factors).is_dirty == is_dirty


def test_a_block_as_usual_begins_that_count_again():
    pace = after(LEVEL, LEVEL, (700,) * 4 + (ONE,) + (700,) * 4)
    assert (pace.top, pace.knows(9)) == (ONE, True)


@pytest.mark.parametrize(("factor", "limit"), [(1100, 1134), (1118, FASTEST), (1300, FASTEST)])
def test_a_block_that_is_shorter_than_filed_is_allowed_for_each_time_it_is_entered(factor, limit):
    """It seems fast. A train that counted on its usual pace there would overrun."""
    short = (ONE,) * 3 + (factor,) + (ONE,) * 6
    pace = after(short, short, short)
    pace.top = ONE  # as it is again, on a lap of many blocks
    pace.enter(3)
    assert (pace.limit, pace.is_steady) == (limit, limit < FASTEST)
    pace.enter(5)
    assert pace.limit == 1056
