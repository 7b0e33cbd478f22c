"""A leader lends overlap. Unless a test says otherwise, it holds the track from detector 5, which
is 4,000 mm from its follower's mark. Blocks are 1,000 mm, and the safety distance is 300.
"""

import pytest

UNEVEN = (700, 900, 1100, 600, 500, 1300, 800, 1000, 1200, 400)


def ends(movement):
    return movement.end_mm, movement.overlap_marks


@pytest.mark.verifies("R15", "DCM3")
@pytest.mark.parametrize("turn", range(10))
@pytest.mark.parametrize(
    ("lent_mm", "end_mm", "marks"), [(-1, 2980, 1), (0, 2980, 1), (499, 2980, 1), (500, 3980, 0)]
)
def test_a_detector_serves_once_its_whole_overlap_is_free_or_lent(
    snapshot, turn, lent_mm, end_mm, marks
):
    scene = snapshot(*[((rear + turn) % 10, (rear + turn + 1) % 10) for rear in (5, 0)])
    scene.lend(lent_mm)
    assert ends(scene.grant()) == (end_mm, marks)


@pytest.mark.parametrize("keys", [{"overlap_mm": 1001}, {"overlap_mm": 1020}, {"safety_mm": 900}])
@pytest.mark.parametrize("lent_mm", [1, 30, 499, 500, 950])
def test_a_proof_never_takes_back_what_a_loan_gave(snapshot, keys, lent_mm):
    """Or a train that was running on the loan would overrun."""
    lent = snapshot((5, 6), (0, 1), **keys)
    lent.lend(lent_mm)
    assert lent.grant().end_mm == snapshot((5, 6, lent_mm), (0, 1), **keys).grant().end_mm


@pytest.mark.parametrize(
    ("lent_mm", "to_trip_mm", "marks"),
    [
        (199, 900, 3),
        (200, 2000, 2),
        (799, 2000, 2),
        (800, 2600, 1),
        (1299, 2600, 1),
        (1300, 3100, 0),
    ],
)
def test_a_long_overlap_is_lent_a_detector_at_a_time(snapshot, lent_mm, to_trip_mm, marks):
    scene = snapshot((5, 8), (0, 1), blocks_mm=UNEVEN, overlap_mm=1300)
    scene.lend(lent_mm)
    assert ends(scene.grant()) == (to_trip_mm - 20, marks)


@pytest.mark.verifies("R15", "H9")
@pytest.mark.parametrize("rear_mm", [0, 499, 500, 999])
@pytest.mark.parametrize("lent_mm", [1000, 1499, 1500, 3000])
def test_however_much_is_lent_the_authority_ends_short_of_it(snapshot, rear_mm, lent_mm):
    scene = snapshot((5, 8, rear_mm), (0, 1))
    scene.lend(lent_mm)
    assert scene.grant().end_mm == 3980


@pytest.mark.verifies("R15", "H4", "H7")
@pytest.mark.parametrize(("safety_mm", "end_mm"), [(519, 3980), (520, 3980), (521, 3979)])
def test_the_safety_distance_is_kept_from_the_last_section_that_is_lent(
    snapshot, safety_mm, end_mm
):
    scene = snapshot((5, 6), (0, 1), safety_mm=safety_mm)
    scene.lend(600)
    assert scene.grant().end_mm == end_mm


@pytest.mark.verifies("R15")
def test_a_loan_hands_over_no_section(snapshot):
    scene = snapshot((5, 7), (0, 1))
    was = bytes(scene.sections.holders)
    scene.lend(1500)
    assert (scene.grant().claimed_mm, scene.sections.holders) == (4000, was)


@pytest.mark.verifies("R15", "R1")
@pytest.mark.parametrize(
    ("front", "lent_mm", "has_overlap", "may_pass"),
    [(3, 499, True, False), (3, 500, True, True), (4, 499, False, False), (4, 2000, True, False)],
)
def test_a_front_that_reaches_lent_track_has_overrun(
    snapshot, front, lent_mm, has_overlap, may_pass
):
    scene = snapshot((5, 8), (2, front))
    scene.lend(lent_mm)
    assert scene.authority.has_overlap(scene.trains[1]) == has_overlap
    assert scene.authority.may_pass(scene.trains[1]) == may_pass


def test_a_loan_that_is_taken_back_is_gone_at_the_next_plan(snapshot):
    scene = snapshot((5, 6), (0, 1))
    for lent_mm, end_mm in [(500, 3980), (0, 2980)]:
        scene.lend(lent_mm)
        assert scene.grant().end_mm == end_mm


@pytest.mark.verifies("DCM1", "DCM2")
@pytest.mark.parametrize(("lent_mm", "word"), [(499, "RRGYRRRGYR"), (500, "RRGGYRRGYR")])
def test_the_block_before_a_lent_overlap_is_yellow(snapshot, colours, lent_mm, word):
    scene = snapshot((5, 6), (0, 1))
    scene.lend(lent_mm)
    for train in scene.trains:
        scene.aspects.paint(train, scene.authority.grant(train))
    assert colours(scene.status) == word


@pytest.mark.parametrize(("lent_mm", "end_mm"), [(0, 1980), (1, 2980)])
def test_a_loan_of_one_millimetre_can_complete_an_overlap(snapshot, lent_mm, end_mm):
    scene = snapshot((5, 6), (0, 1), overlap_mm=1001, channels=1)
    scene.lend(lent_mm)
    assert scene.grant().end_mm == end_mm


def test_no_loan_leads_past_a_lock_that_the_follower_lacks(snapshot):
    scene = snapshot((5, 8), (0, 1), blocks_mm=UNEVEN, overlap_mm=1300)
    scene.lend(1300)
    claim = scene.sections.claims[1]
    claim.gate = claim.end + 1
    assert (scene.grant().borrowed_mm, scene.grant().end_mm) == (200, 1980)


def test_a_block_that_may_still_see_the_leader_is_no_trip_detector(snapshot):
    scene = snapshot((5, 6), (0, 1))
    scene.lend(500)
    scene.trains[0].position.in_block = True
    assert scene.grant().end_mm == 2980
