"""The breach check: it finds a belief that is false, in the cycle in which it becomes so."""

import pytest

from macc.layout.read import read_layout
from macc.layout.sums import overlap_mm
from macc.rig.bench import Options
from macc.rig.campaign.commands import recovery
from macc.rig.campaign.layers import LAYERS
from macc.rig.run import simulate
from macc.rig.scenario.director import Happening
from macc.rig.scenario.file import Event, Scenario

STARTER, SHUTTLE, PASSING, TRAM = map(read_layout, ("starter", "shuttle", "passing", "tram"))
NO_MONITOR = LAYERS["monitor"].on_boot


def run(duration_s, *events, layout=STARTER, rough=False, **options):
    scenario = Scenario(format=1, duration_s=duration_s, events=events, world={"rough": rough})
    return simulate(layout, scenario, 0, options=Options(**{"record": False, **options}))


def fault(at_s, name, target=None, **keys):
    return Event(at_s=at_s, fault=name, target=target, **keys)


def strays(result):
    return [each.body for each in result.breaches]


def hurry_the_monitor(controller, _bench):
    """Its record of A then begins where A's front was last seen."""
    record = controller.monitor.records[0]
    record.rear, record.rear_mm = record.front, 0


BELIEVED_AHEAD = fault(3, "controller.wrong_tracking", "A", by_mm=1200)
# The station then goes on driving, and nothing can cut the power.
UNSTOPPABLE = fault(4, "relay.welded"), fault(4, "station.hang")


@pytest.mark.verifies("DCM4", "R2")
@pytest.mark.parametrize("layout", [STARTER, SHUTTLE, TRAM], ids=lambda layout: layout.name)
def test_rough_running_has_no_breach(layout):
    result = run(70, layout=layout, rough=True)
    assert result.moving
    assert (result.to_json()["breaches"], result.to_json()["breaches_judged"]) == (0, True)


def test_track_that_is_freed_early_fails_a_run_in_which_nothing_collides():
    result = run(4, BELIEVED_AHEAD, after_cycle=hurry_the_monitor)
    assert (result.collisions, result.to_json()["breaches"]) == (0, 1)
    assert result.failures[0].startswith("A was outside the track held for A at 3.")


def test_either_tracking_or_the_monitor_may_hold_the_track():
    assert strays(run(4, BELIEVED_AHEAD)) == []
    assert strays(run(4, after_cycle=hurry_the_monitor)) == []


def test_the_overlap_behind_does_not_excuse_track_that_is_freed_under_a_train():
    events = fault(0, "train.stall", "A"), fault(3, "controller.wrong_tracking", "A", by_mm=801)
    long_overlap = STARTER.trains["A"].model_copy(update={"run_on_s": 0.7})
    layout = STARTER.model_copy(update={"trains": {**STARTER.trains, "A": long_overlap}})
    assert overlap_mm(layout, long_overlap) > long_overlap.length_mm
    assert strays(run(4, *events, layout=layout, on_boot=NO_MONITOR)) == ["A"]


@pytest.mark.verifies("R1")
def test_a_runaway_that_is_stopped_in_its_overlap_is_no_breach():
    result = run(20, fault(3, "train.stall", "A"), fault(15, "decoder.runaway", "B"))
    assert (result.first_cause.subject, result.failures) == ("B", [])


def test_the_monitor_does_not_hold_for_a_runaway_what_it_holds_for_another_train():
    events = fault(3, "train.stall", "A"), *UNSTOPPABLE
    result = run(25, *events)
    assert strays(result) == ["B"]
    assert result.breaches[0].at_s < result.truth.collisions[0].at_s


def test_a_train_that_backs_out_of_its_track_breaches_beyond_the_overlap_behind_it():
    held_from_mm = []

    def note_the_rear(controller, bench):
        claim, path = controller.authority.sections.claims[0], controller.trains[0].path
        held_from_mm.append(path.step_at_mm[claim.first])

    events = *UNSTOPPABLE, fault(4, "train.stall", "B"), fault(4, "decoder.reversed", "A")
    result = run(16, *events, record=True, on_boot=NO_MONITOR, after_cycle=note_the_rear)
    (breach,) = result.breaches
    rear_mm = next(e.rear_mm for e in result.truth.trace if e.train == "A" and e.t_s > breach.at_s)
    beyond_mm = held_from_mm[-1] - rear_mm - overlap_mm(STARTER, STARTER.trains["A"])
    assert 0 < beyond_mm < 30


@pytest.mark.verifies("R2", "H9")
def test_a_lost_tail_must_lie_in_its_own_trains_track():
    assert strays(run(16, fault(5, "train.uncouple", "A", tail_mm=20))) == ["A.tail"]
    assert strays(run(16, fault(5, "train.uncouple", "A", tail_mm=300))) == []


@pytest.mark.parametrize("name", ["controller.reset", "controller.hang"])
def test_what_a_controller_held_when_it_died_must_do(name):
    assert strays(run(16, fault(12, name))) == []
    assert strays(run(25, *UNSTOPPABLE, fault(4, name))) != []


@pytest.mark.parametrize("told_first", [[], [Event(at_s=10.6, command="locate A D5")]])
def test_a_person_may_carry_trains_while_the_rails_are_dead(told_first):
    stop = Event(at_s=10, command="stop")
    result = run(20, stop, *told_first, *recovery(STARTER, 11, by_hand=True))
    assert (result.failures, result.truth.track_power) == ([], True)


def test_trains_that_are_not_where_they_were_said_to_be_breach_as_the_rails_come_alive():
    swapped = {"A": "D1", "B": "D5"}
    events = [
        each.model_copy(update={"detector": swapped[each.target]}) if each.detector else each
        for each in recovery(STARTER, 4, by_hand=True)
    ]
    result = run(9, Event(at_s=3, command="stop"), *events)
    alive_s = [at_us / 1e6 for at_us, live in result.truth.power_changes if live][1]
    assert [each.at_s for each in result.breaches] == pytest.approx([alive_s] * 2, abs=0.011)


def test_track_that_is_freed_early_on_a_network_is_a_breach():
    believed_ahead = fault(3, "controller.wrong_tracking", "Express", by_mm=1200)
    assert strays(run(4, believed_ahead, layout=PASSING)) == []
    result = run(4, believed_ahead, layout=PASSING, after_cycle=hurry_the_monitor)
    assert strays(result) == ["Express"]


def test_only_a_faulty_turnout_excuses_a_train_on_the_wrong_leg():
    def throw_west(_controller, bench):
        bench.world.turnouts["West"].order(bench.world.now_us, True)
        bench.world.turnouts["West"].stuck = bench.world.now_us > 100_000

    excused = run(16, fault(1, "turnout.stuck", "West"), layout=PASSING, after_cycle=throw_west)
    assert (excused.first_cause.code, strays(excused)) == ("wrong_way", [])
    elsewhere = run(
        16, fault(1, "turnout.slow", "East", delay_ms=1), layout=PASSING, after_cycle=throw_west
    )
    assert strays(elsewhere) == ["Express"]


def test_a_withdrawn_train_holds_nothing_so_it_must_be_off_the_track():
    def orders(*words):
        return [Event(at_s=3 + n, command=each) for n, each in enumerate(words)]

    withdrawn = orders("stop", "withdraw B", "reset", "start")
    assert (
        strays(run(8, *withdrawn, fault(4.5, "train.lift", "B"), layout=read_layout("reeds"))) == []
    )
    assert strays(run(8, *withdrawn, layout=read_layout("reeds"))) == ["B"]


@pytest.mark.parametrize(
    "events",
    [
        [fault(3, "train.stall", "A"), *UNSTOPPABLE, fault(5, "train.speed", "B", factor=9)],
        [*UNSTOPPABLE, fault(4, "decoder.reversed", "A"), fault(4, "decoder.runaway", "A")],
        [fault(5, "train.uncouple", "A", tail_mm=20)],
    ],
    ids=["forward", "backward", "tail"],
)
def test_the_verdict_is_that_of_a_look_in_every_cycle(events):
    def look_anyway(_controller, bench):
        bench.breach_check.see_happening(Happening(0, Event(at_s=0, command="hold"), True))

    thrifty, thorough = (run(16, *events, after_cycle=hook) for hook in (None, look_anyway))
    assert thrifty.breaches == thorough.breaches != []
