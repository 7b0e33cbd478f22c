"""Holders are written as a word, with a letter for each section: A and B, or a dot if it is free.

Unless a test says otherwise, an overlap is one block long, and so each block is one section. A line
has two more, below its first detector. Last come the buffers.
"""

from functools import partial
from itertools import product

import pytest

from maccfw.authorise.sections import Claim


@pytest.fixture
def snapshot(snapshot):
    return partial(snapshot, overlap_mm=1000)


def holders(scene):
    return "".join({0: ".", 255: "|"}.get(n) or "ABC"[n - 1] for n in scene.sections.holders)


def update(scene, *indices):
    for index in indices:
        assert scene.sections.update(scene.trains[index]) is scene.sections.claims[index]


def neighbours(scene):
    """Each train's leader and follower."""
    pairs = ((claim.leader, claim.follower) for claim in scene.sections.claims)
    return [tuple(each if each is None else each.index for each in pair) for pair in pairs]


def test_a_new_claim_holds_nothing():
    blank = {"first": 0, "end": 0, "gate": -1, "leader": None, "follower": None, "leader_step": 0}
    assert vars(Claim()) == blank


def test_each_train_claims_up_to_the_rear_of_the_next(snapshot):
    scene = snapshot((7, 8), (4, 5), (1, 2))
    assert holders(scene) == "ACCCBBBAAA|"
    assert neighbours(scene) == [(2, 1), (0, 2), (1, 0)]
    steps = [(claim.first, claim.end, claim.leader_step) for claim in scene.sections.claims]
    assert steps == [(7, 1, 1), (4, 7, 7), (1, 4, 4)]


def test_a_lone_train_on_a_loop_leads_itself(snapshot):
    scene = snapshot((2, 3))
    assert (holders(scene), neighbours(scene)) == ("A" * 10 + "|", [(0, 0)])


def test_the_head_of_a_line_claims_up_to_the_buffer(snapshot):
    scene = snapshot((5, 6), (2, 3), loop=False)
    assert (holders(scene), neighbours(scene)) == ("....BBBAAAAA|", [(None, 1), (0, None)])
    assert scene.sections.claims[0].leader_step == 0


def test_track_passes_to_a_follower_only_once_the_leader_has_freed_it(snapshot):
    scene = snapshot((5, 6), (0, 1))
    scene.move(0, 7, 8)
    update(scene, 1)
    assert holders(scene) == "BBBBBAAAAA|"
    update(scene, 0)
    assert holders(scene) == "BBBBB..AAA|"
    update(scene, 1)
    assert holders(scene) == "BBBBBBBAAA|"


def test_trains_hand_on_the_track_for_laps(snapshot):
    scene = snapshot((5, 6), (0, 1))
    for block in range(1, 25):
        for index, rear in enumerate((5 + block, block)):
            scene.move(index, rear % 10, (rear + 1) % 10)
        update(scene, 0, 1, 0)
        assert holders(scene)[:10] == "".join("BA"[(b - block) % 10 // 5] for b in range(10))


@pytest.mark.parametrize("turn", range(10))
@pytest.mark.parametrize("moved", range(1, 10))
def test_a_rear_frees_nothing_if_it_moves_back_or_out_of_its_own_track(snapshot, turn, moved):
    scene = snapshot(*[((rear + turn) % 10, (rear + turn + 1) % 10) for rear in (0, 5)])
    scene.move(0, (turn + moved) % 10, (turn + 4) % 10)
    update(scene, 0)
    assert holders(scene).count(".") == (moved if moved < 5 else 0)


def test_a_lone_train_may_free_all_but_one_block_at_once(snapshot):
    scene = snapshot((1, 2))
    scene.move(0, 0, 0)
    assert scene.grant().claimed_mm == 10_000
    assert scene.sections.claims[0].first == 0


def test_only_its_holder_frees_a_section(snapshot):
    scene = snapshot((0, 1), (1, 2))
    scene.move(1, 3, 3)
    update(scene, 1)
    assert holders(scene) == "AA.BBBBBBB|"


def test_taking_up_positions_forgets_all_that_was(snapshot):
    scene = snapshot((5, 6), (2, 3), loop=False)
    scene.move(0, 12, 13)
    scene.move(1, 15, 16)
    scene.sections.take_up_positions()
    assert (holders(scene), neighbours(scene)) == ("BBBBBBAAA...|", [(1, None), (None, 0)])
    assert scene.sections.claims[0].leader_step == scene.trains[1].path.step[15]


def test_taking_up_the_same_positions_changes_nothing(snapshot):
    scene = snapshot((5, 6), (0, 1))
    scene.sections.take_up_positions()
    assert (holders(scene), neighbours(scene)) == ("BBBBBAAAAA|", [(1, 1), (0, 0)])


def test_a_train_that_has_a_new_leader_no_longer_follows_the_old(snapshot):
    scene = snapshot((5, 6), (2, 3), loop=False)
    scene.sections.holders[7:12] = bytes(5)
    update(scene, 1)
    assert neighbours(scene) == [(None, None), (None, None)]


def test_a_train_that_has_a_new_leader_leaves_the_old_ones_other_follower(snapshot):
    scene = snapshot((5, 6), (2, 3), (0, 1), loop=False)
    scene.sections.claims[0].follower = scene.trains[2]
    scene.sections.holders[7:12] = bytes(5)
    update(scene, 1)
    assert neighbours(scene)[0] == (None, 2)


@pytest.mark.parametrize("loop", [True, False])
def test_however_trains_are_placed_none_has_authority_into_the_blocks_of_another(snapshot, loop):
    places = [(rear, front) for rear in range(4) for front in range(rear, 5)]
    for pair in product(places, repeat=2):
        scene = snapshot(*pair, loop=loop)
        for train, (_, front), (others_rear, others_front) in zip(scene.trains, pair, pair[::-1]):
            if front < others_front:
                free_mm = 1000 * max(others_rear - front, 1)
                assert scene.authority.grant(train).claimed_mm == free_mm, pair


def test_a_train_that_reaches_back_past_the_first_detector_holds_the_block_of_its_front(snapshot):
    assert holders(snapshot((19, 0), loop=False)) == "A" * 12 + "|"


def test_trains_that_overlap_take_nothing_from_a_third(snapshot):
    assert holders(snapshot((0, 2), (1, 2), (5, 6))) == "AAAAACCCCC|"


@pytest.mark.verifies("R2")
@pytest.mark.parametrize("turn", [0, 4, 5, 9])
@pytest.mark.parametrize(("rear_mm", "freed"), [(0, 0), (1, 0), (299, 0), (300, 1), (999, 1)])
def test_a_section_ends_with_an_overlap_and_is_freed_once_the_rear_is_past_it(
    snapshot, turn, rear_mm, freed
):
    leader, follower = [((rear + turn) % 10, (rear + turn + 1) % 10) for rear in (5, 0)]
    moving = snapshot(leader, follower, overlap_mm=300)
    moving.move(0, *leader, rear_mm)
    update(moving, 0, 1)
    placed = snapshot((*leader, rear_mm), follower, overlap_mm=300)
    for scene in (moving, placed):
        assert holders(scene).count("B") == 10 + freed
        assert scene.grant().claimed_mm == 4000 + 300 * freed


@pytest.mark.parametrize(
    ("rear_mm", "word"), [(459, "AAA"), (460, "BAA"), (499, "BAA"), (500, "BBA")]
)
def test_a_line_is_cut_for_the_overlaps_of_both_ways(snapshot, rear_mm, word):
    """On the way down, an overlap counts from the upper beam, 40 mm above its detector."""
    blocks_mm = (*[1000] * 5, 920, *[1000] * 4)
    scene = snapshot((5, 6, rear_mm), (2, 3), loop=False, overlap_mm=500, blocks_mm=blocks_mm)
    first = scene.trains[0].path.step[5]
    assert holders(scene)[first : first + 3] == word


@pytest.mark.parametrize(("rear_mm", "first"), [(1040, 0), (1079, 0), (1080, 1)])
def test_a_rear_before_the_first_detector_of_a_line_is_found_beyond_the_buffer(
    snapshot, rear_mm, first
):
    """Its mark is the last of the way down, 1,040 mm from the buffer."""
    assert snapshot((19, 0, rear_mm), loop=False).sections.claims[0].first == first


def test_a_rear_passes_over_steps_of_no_length(snapshot):
    scene = snapshot((19, 1, 1), loop=False, lead_mm=0, channels=1)
    assert scene.sections.claims[0].first == 0


@pytest.mark.parametrize("turn", [0, 4, 9])
@pytest.mark.parametrize(("rear_mm", "lent_mm"), [(0, 700), (299, 700), (300, 400), (650, 400)])
def test_a_loan_counts_from_the_end_of_the_followers_claim(snapshot, turn, rear_mm, lent_mm):
    leader, follower = [((rear + turn) % 10, (rear + turn + 1) % 10) for rear in (5, 0)]
    scene = snapshot((*leader, rear_mm), follower, overlap_mm=300)
    scene.lend(700)
    assert scene.sections.lent_mm(scene.sections.claims[1], scene.trains[0]) == lent_mm


@pytest.mark.verifies("R15")
def test_a_train_lends_nothing_to_one_that_meets_it_head_on(snapshot):
    scene = snapshot((12, 13), (1, 2), loop=False)
    scene.lend(700)
    claim = scene.sections.claims[1]
    assert claim.leader is scene.trains[0]
    assert scene.sections.lent_mm(claim, scene.trains[0]) == 0


@pytest.mark.verifies("R15")
def test_a_loan_from_a_rear_that_has_just_moved_is_no_good_until_the_sections_follow(snapshot):
    scene = snapshot((5, 6), (0, 1))
    scene.move(0, 6, 7)
    scene.lend(700)
    assert scene.sections.lent_mm(scene.sections.claims[1], scene.trains[0]) < 0


@pytest.mark.parametrize(("rear_mm", "from_mm"), [(-1, 3500), (-500, 3500), (-501, 3000)])
def test_a_rear_short_of_its_mark_holds_the_section_that_it_is_in(snapshot, rear_mm, from_mm):
    """Just after a reversal, a nose that no detector saw may be behind the rear's mark."""
    scene = snapshot((4, 5, rear_mm), overlap_mm=500)
    assert scene.trains[0].path.step_at_mm[scene.sections.claims[0].first] == from_mm
