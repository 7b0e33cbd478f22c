"""One short run for each measure about kinds of detector, junctions and restarting."""

import pytest

from macc.layout.read import read_layout
from macc.rig.bench import Options
from macc.rig.run import simulate
from macc.rig.scenario.file import Scenario
from macc.safety.formal.watch import Watch
from maccfw.sense.voting import BEAM_A, BOTH

verifies = pytest.mark.verifies


def run(name, duration_s, *events, look=None, seed=0):
    """Any collision, breach or broken invariant fails it. `look` sees every cycle."""
    layout = read_layout(name)
    watch = Watch(layout)

    def after_cycle(controller, bench):
        watch.after_cycle(controller, bench)
        if look:
            look(controller, bench.world.now_us / 1e6)

    scenario = Scenario.model_validate({"format": 1, "duration_s": duration_s, "events": events})
    options = Options(record=False, on_boot=watch.on_boot, after_cycle=after_cycle)
    result = simulate(layout, scenario, seed, options=options)
    assert (result.failures, result.not_reached, watch.breaches) == ([], [], {})
    return result


def fault(at_s, name, target=None, **more):
    return {"at_s": at_s, "fault": name, "target": target, **more}


def orders(at_s, *words):
    return [{"at_s": at_s + n / 2, "command": each} for n, each in enumerate(words)]


def cause(result):
    return result.first_cause and result.first_cause[:2]


@verifies("R17")
@pytest.mark.parametrize("is_lone", [True, False])
def test_one_beams_word_only_lends_the_track_that_two_would_free(is_lone):
    isolate = orders(0.5, *(f"isolate D{n}.b" for n in (6, 7, 8))) if is_lone else []
    found = set()

    def look(controller, _now_s):
        train = controller.trains[0]
        if train.front.mark == 7 and train.wholeness.mark == 6:
            found.add((train.position.rear, train.position.lent_mm > 0))

    run("starter", 16, *isolate, look=look)
    assert max(found) == ((5, True) if is_lone else (6, False))


@verifies("R18", "H12")
def test_trains_that_no_detector_sees_share_one_stalls_patience():
    """Each is at a stand between detectors, so neither seems to have vanished."""
    stalls = [fault(8, "train.stall", name) for name in "AB"]
    result = run("reeds", 30, *stalls)
    assert 8 < result.truth.rails_dead_s[0] < 8 + 20


@verifies("R19")
def test_a_blip_is_no_train_and_a_drop_out_is_no_clearing():
    seen = set()
    blips = fault(7, "sensor.noise", "D9", pulse_ms=50, per_s=3, for_s=2)
    drop_out = fault(7, "sensor.stuck_clear", "D11", for_s=0.5)

    def look(controller, now_s):
        if 7 < now_s < 9:
            seen.add((controller.voting.occupied[8], controller.voting.occupied[10]))

    assert cause(run("blocks", 9, blips, drop_out, look=look)) is None
    assert seen == {(0, BEAM_A)}


@verifies("R31")
def test_a_block_that_goes_quiet_under_a_stalled_train_stays_held():
    quiet = []

    def look(controller, now_s):
        train = controller.trains[0]
        under = train.path.detector[train.front.mark]
        if now_s > 10 and not controller.voting.occupied[under]:
            quiet.append(controller.status.holders[under])

    events = fault(8, "train.stall", "A"), fault(8, "sensor.stuck_clear", "D11")
    run("blocks", 20, *events, look=look)
    assert set(quiet) == {1}


@verifies("R29", "H10")
@pytest.mark.parametrize(
    ("reading", "block", "duration_s"), [("stuck_occupied", "D9", 9), ("stuck_clear", "D6", 20)]
)
def test_blocks_are_checked_on_live_rails_before_any_train_moves(reading, block, duration_s):
    result = run("blocks", duration_s, fault(0, f"sensor.{reading}", block))
    assert [live for _, live in result.truth.power_changes] == [True, False]
    assert [each[:2] for each in result.warnings] == [("start_refused", block)]
    assert not any(each.distance_mm for each in result.truth.trains.values())


@verifies("R20", "H10")
def test_a_train_that_shows_up_at_the_wrong_reed_trips():
    misplaced = {"at_s": 0, "action": "place", "target": "B", "detector": "D3"}
    assert cause(run("reeds", 12, misplaced)) == ("ghost", "D4")


@verifies("R21")
def test_a_train_is_withdrawn_only_on_dead_rails_and_then_holds_no_track():
    events = *orders(4, "withdraw A", "stop"), fault(5, "train.lift", "A")
    fronts = set()
    result = run(
        "starter", 34, *events, *orders(6, "withdraw A", "reset", "start"),
        look=lambda controller, _: fronts.add(controller.trains[1].front.mark),
    )  # fmt: skip
    assert [each.refusal for each in result.answers] == ["wrong_state", *[None] * 4]
    assert fronts >= {4, 5}  # where A stood


@verifies("R22")
def test_after_a_lasting_stall_the_others_wait_until_that_train_is_seen_again():
    steps = {True: set(), False: set()}

    def look(controller, now_s):
        if now_s > 42:
            stalled, other = controller.trains
            steps[stalled.seeking].add(other.odometer.step)

    held_back = *orders(1, "close D2"), *orders(40, "open D2")  # so that B has room to go on
    events = fault(4, "train.stall", "A", for_s=36), *orders(41, "reset", "start")
    result = run("starter", 66, *held_back, *events, look=look)
    assert cause(result) == ("stalled", "A")
    assert steps[True] == {0}
    assert max(steps[False]) > 0


@verifies("R30")
def test_a_restored_beam_is_a_witness_only_once_it_has_seen_a_train():
    found = []

    def look(controller, now_s):
        if now_s > 2:
            found.append((controller.trains[0].front.mark < 5, controller.voting.witnesses[5]))

    run("starter", 14, *orders(1, "isolate D6.b", "restore D6.b"), look=look)
    assert {witnesses for is_before, witnesses in found if is_before} == {BEAM_A}
    assert found[-1] == (False, BOTH)


@verifies("H13", "R26", "R27")
def test_a_train_that_a_stuck_turnout_sends_astray_is_stopped_on_empty_track():
    result = run("passing", 15, fault(0, "turnout.stuck", "West"), seed=2)  # it lies thrown
    assert cause(result) == ("wrong_way", "Express")


@verifies("H14", "R25")
def test_a_contact_holds_trains_back_from_a_stuck_turnout():
    result = run("tram", 20, fault(0, "turnout.stuck", "E"), fault(0, "turnout.stuck", "W"))
    assert "turnout_failed" in {each.code for each in result.warnings}
    assert (result.derailments, cause(result)) == (0, None)


@verifies("H14", "R25")
def test_a_turnout_that_is_thrown_in_front_of_a_train_trips():
    result = run("tram", 14, fault(10, "turnout.foreign", "E"))
    assert (result.derailments, result.first_cause.code) == (0, "turnout_moved")


@verifies("R24", "R32")
def test_a_turnout_that_moved_while_the_rails_were_dead_is_set_again():
    events = *orders(5, "stop"), fault(6, "turnout.foreign", "West"), *orders(7, "reset", "start")
    fronts = set()
    result = run(
        "passing", 24, *events,
        look=lambda c, _: fronts.add(c.trains[0].path.detector[c.trains[0].front.mark]),
    )  # fmt: skip
    assert (result.derailments, result.end_state) == (0, "running")
    assert 8 in fronts  # T1, beyond it
