"""A seeded sample of the campaign, and proof that the campaign can fail."""

import random
from collections import Counter

import pytest

from macc import sources
from macc.layout.read import read_layout
from macc.rig.bench import Options
from macc.rig.breach import Breach
from macc.rig.campaign.commands import isolations, orders
from macc.rig.campaign.draw import Draw, kinds_for
from macc.rig.campaign.layers import LAYERS, REMOVALS
from macc.rig.campaign.limits import Tail, limits_for
from macc.rig.campaign.plot import Ticket
from macc.rig.campaign.report import Report
from macc.rig.campaign.run import run_trials, tickets
from macc.rig.campaign.tails import Journeys
from macc.rig.campaign.trial import run_trial
from macc.rig.run import simulate
from macc.rig.scenario.catalogue import FAULTS
from macc.rig.scenario.file import (
    Event,
    Scenario,
    check_scenario,
    plain_running,
    read_scenario,
    write_scenario,
)
from macc.world.conditions import Conditions, Quirks
from macc.world.faults import Fault, Faults
from macc.world.referee import Collision
from macc.world.world import World
from maccfw import codes
from maccfw.supervise.failsafe import Failsafe
from maccfw.supervise.monitor import Monitor

DIORAMA, CROWDED, STARTER, PASSING = map(read_layout, ("diorama", "crowded", "starter", "passing"))
NEWER = ["blocks", "reeds", "infrared", "mixed", "passing", "staging", "tram", "eight"]


def failures(layout, runs, seed):
    """Every other run is rough."""
    todo = [t._replace(rough=n % 2 == 1) for n, t in enumerate(tickets(layout, runs, seed))]
    trials = run_trials(layout, todo, jobs=1)
    return [(each.failure, each.fault.words, each.scenario.seed) for each in trials if each.failure]


@pytest.mark.verifies("P2", "P3", "P5")
def test_a_stall_and_one_fault_of_each_kind_cause_no_collision():
    assert failures(DIORAMA, len(kinds_for(DIORAMA)), seed=0) == []


@pytest.mark.slow
@pytest.mark.verifies("P2", "P3", "P5")
@pytest.mark.parametrize("name", ["diorama", "crowded", "starter", "show", "shuttle", *NEWER])
def test_a_larger_sample_causes_no_collision(name):
    assert failures(read_layout(name), 4 * len(FAULTS), seed=1) == []


@pytest.mark.verifies("P4")
@pytest.mark.parametrize("duration_s", [300, pytest.param(7200, marks=pytest.mark.slow)])
def test_untidiness_does_not_stop_the_show(benchmark_named, duration_s):
    endurance = benchmark_named("endurance")
    outcome = endurance.endure(endurance.Run("diorama", 0, duration_s, roughness=1))
    assert (outcome.troubles, outcome.duration_s) == ([], duration_s)
    assert outcome.train_mm / duration_s > 100


def test_the_rough_hours_end_a_run_at_a_trip_and_say_how_to_replay_it(
    benchmark_named, monkeypatch, capsys
):
    monkeypatch.setattr("maccfw.supervise.failsafe._LATE_CYCLE_MS", 0)
    endurance = benchmark_named("endurance")
    assert not endurance.rough_hours([endurance.Run("starter", 7, 600, roughness=1)], jobs=1)
    printed = capsys.readouterr().out
    assert "late_cycle, controller\n  macc sim starter --rough --seed 7 --duration 2\n" in printed


def test_the_rough_hours_notice_trains_that_stand_with_no_alarm(benchmark_named, monkeypatch):
    monkeypatch.setattr("maccfw.cruise.driver.Driver.choose_step", lambda *_: 0)
    endurance = benchmark_named("endurance")
    monkeypatch.setattr(endurance, "STILL_S", 5)
    outcome = endurance.endure(endurance.Run("starter", 0, 60, roughness=1))
    assert (outcome.troubles, outcome.duration_s) == (["no train moved after 0 s"], 6)


def test_the_parts_of_the_whole_campaign_add_up_and_half_is_rough(benchmark_named, tmp_path):
    def plan(*part):
        runs = benchmark_named("campaigns").plan(190, 0, tmp_path, part)
        return [(run.name, run.ticket) for run in runs]

    whole = plan(1, 1)
    assert sorted(plan(1, 2) + plan(2, 2)) == sorted(whole)
    assert (len(set(whole)), sum(ticket.rough for _, ticket in whole)) == (190, 95)


def test_each_set_has_its_own_layouts_and_only_the_faults_asked_for(benchmark_named, tmp_path):
    plan = benchmark_named("campaigns").plan
    runs = list(plan(160, 0, tmp_path, (1, 1), "kinds", ["link.cut", "turnout.slow"]))
    assert Counter(run.name for run in runs) == dict.fromkeys(NEWER[:4], 40)
    assert {run.ticket.fault for run in runs} == {"link.cut"}
    assert all(run.layout.segments for run in plan(80, 0, tmp_path, (1, 1), "networks"))


def test_every_fault_is_drawn_equally_often():
    drawn = Counter(each.fault for each in tickets(PASSING, 3 * len(FAULTS), 5))
    assert drawn == dict.fromkeys(FAULTS, 3)
    assert set(kinds_for(DIORAMA)) == {name for name in FAULTS if not name.startswith("turnout.")}


@pytest.mark.parametrize("name", ["diorama", "starter", "shuttle", "mixed", "staging", "tram"])
def test_whatever_is_drawn_fits_the_layout(name):
    layout, rng = read_layout(name), random.Random(0)
    world = World(layout, 0)
    for _, body, _ in world.trains.values():
        world.track.move(body, 0, 200, 0)
    events = [Draw(world, rng).fault(kind) for kind in kinds_for(layout) * 10]
    check_scenario(Scenario(format=1, events=events), layout)
    assert any(event.when for event in events)


def test_the_operator_gives_every_command_and_keeps_a_channel_of_each_detector():
    rng, words = random.Random(0), set()
    for _ in range(30):
        isolated = isolations(DIORAMA, rng, 0, near="D1")
        detectors = [each.command.split()[1][:-2] for each in isolated]
        assert "D1" in detectors
        assert len(set(detectors)) == len(detectors)
        events = [*isolated, *orders(DIORAMA, rng, Draw(World(DIORAMA, 0), rng), 5, 9)]
        check_scenario(Scenario(format=1, events=events), DIORAMA)
        words |= {each.command.split()[0] for each in events}
    taken_back = {"hold": "start", "close": "open", "restrict": "unrestrict"}
    assert words == {*taken_back, *taken_back.values(), "cruise", "park", "isolate"}


def test_a_tail_is_lost_while_the_trains_have_a_way_to_run():
    world, rng = World(DIORAMA, 0), random.Random(0)
    for _, body, _ in world.trains.values():
        world.track.move(body, 0, 200, 0)
    for _ in range(100):
        stall, parting = Draw(world, rng).events("train.uncouple")
        assert stall.for_s or stall.at_s >= parting.at_s + 10


def test_a_trip_after_nothing_but_the_operators_commands_is_a_false_one(monkeypatch):
    def trip(inputs, _channel):
        inputs._alarms.fault(codes.CAUSE_GHOST, codes.SUBJECT_DETECTOR)

    monkeypatch.setattr("maccfw.sense.inputs.Inputs.isolate", trip)
    scenario = Scenario(format=1, duration_s=4, events=[Event(at_s=3, command="isolate D1.a")])
    assert "tripped with nothing wrong" in simulate(STARTER, scenario).stopped_for_nothing


def first_failure(layer, without):
    todo = tickets(CROWDED, 20, 0, [LAYERS[layer].fault], without)
    aimed = (ticket._replace(aimed=True, operator=False) for ticket in todo)
    return next((t, trial) for t in aimed if (trial := run_trial(CROWDED, t)).failure)


@pytest.mark.verifies("P3", "P5")
@pytest.mark.parametrize("layer", LAYERS)
def test_without_a_layer_the_campaign_finds_a_collision_that_the_layer_prevents(layer):
    """A breach counts as one."""
    ticket, trial = first_failure(layer, without=layer)
    assert trial.collisions or trial.breaches
    assert not run_trial(CROWDED, ticket._replace(without="nothing")).failure


@pytest.mark.slow
@pytest.mark.parametrize("layer", LAYERS)
def test_without_a_layer_a_fifth_of_the_runs_aimed_at_it_fail(benchmark_named, layer):
    layers = benchmark_named("layers")
    kept, lost = (layers.aimed_trials(CROWDED, layer, w, 40, 0, 1) for w in ("nothing", layer))
    assert layers.harmed(kept) == 0
    assert layers.harmed(lost) >= 8


@pytest.mark.slow
@pytest.mark.verifies("P1")
def test_without_the_second_channel_a_dead_beam_costs_running():
    def ran_on(without):
        todo = tickets(DIORAMA, 40, 0, ["sensor.stuck_clear"], without)
        return sum(trial.outcome == "ran on" for trial in run_trials(DIORAMA, todo, jobs=1))

    assert ran_on("second channel") < ran_on("nothing")


def test_a_failure_is_written_as_a_scenario_that_replays_it(tmp_path, monkeypatch):
    """A firmware that never trips must be found out."""
    monkeypatch.setattr(Failsafe, "trip", lambda *_: None)
    monkeypatch.setattr(Monitor, "take_evidence", lambda *_: None)
    _, trial = first_failure("relay", without="nothing")
    report = Report(tmp_path)
    report.add(trial, "crowded")
    summary = report.summary()
    assert summary["collisions"] == summary["by_fault"]["station.hang"]["collisions"] == 1
    replayed = simulate(CROWDED, read_scenario(summary["failures"][0]["file"], CROWDED))
    assert replayed.failures[0] == trial.failure


def test_a_rough_run_is_replayed_with_its_commands(tmp_path):
    def has_both(trial):
        words = {(each.command or "").partition(" ")[0] for each in trial.scenario.events}
        return "isolate" in words and words - {"", "isolate", "reset", "locate", "start"}

    trials = run_trials(STARTER, tickets(STARTER, 30, 0, ["link.cut"], rough=True), jobs=1)
    trial = next(filter(has_both, trials))
    write_scenario(tmp_path / "run.toml", trial.scenario)
    replayed = simulate(STARTER, read_scenario(tmp_path / "run.toml", STARTER))
    assert replayed.scenario.world.rough
    assert replayed.truth.min_gap_mm == pytest.approx(trial.min_gap_mm)


def test_a_firmware_that_never_moves_a_train_does_not_pass(tmp_path, monkeypatch):
    (tmp_path / "main.py").write_text("")
    monkeypatch.setattr(sources, "main_py", lambda: tmp_path / "main.py")
    assert run_trial(STARTER, Ticket(3, "link.cut")).failure == "the trains never started"


def limits_of(layout, tail_mm, tail=None):
    parting = Event(at_s=0, fault="train.uncouple", target="A", tail_mm=tail_mm)
    return [limit.name for limit in limits_for(layout, parting, tail)]


def test_a_limit_excuses_only_what_is_beyond_its_number_and_of_its_kind():
    short = Event(at_s=0, fault="train.uncouple", target="A", tail_mm=224)
    (limit,) = limits_for(DIORAMA, short)
    assert limits_of(DIORAMA, 225) == []
    assert limit.explains(short, Collision(9, "B", "A.tail"))
    assert limit.explains(short, Breach(9, "A.tail", "A"))
    assert not limit.explains(short, Collision(9, "C", "B"))
    assert not limit.explains(short, Breach(9, "A", "A"))


def test_a_train_is_excused_for_backing_into_its_tail_only_on_a_line_and_within_a_block():
    shuttle = read_layout("shuttle")
    parting = Event(at_s=0, fault="train.uncouple", target="A", tail_mm=300)
    (limit,) = limits_for(shuttle, parting, Tail(backed_mm=699))
    assert limit.name == "tail_at_reversal"
    assert not limit.explains(parting, Breach(9, "A.tail", "A"))
    assert limits_of(shuttle, 300, Tail(backed_mm=700)) == limits_of(shuttle, 300) == []
    assert limits_of(DIORAMA, 300, Tail(backed_mm=10)) == []


def test_a_first_lap_adds_the_files_own_errors_and_never_more_than_a_tape_measures():
    assert limits_of(DIORAMA, 254, Tail(mismeasured_mm=30)) == ["first_lap_tail"]
    assert limits_of(DIORAMA, 255, Tail(mismeasured_mm=30)) == []
    assert limits_of(DIORAMA, 225 + 96, Tail(mismeasured_mm=500)) == []


def lose_a_tail(*legs, laps=0):
    """A, 30 mm too long, loses 330 mm with its front at 8,800, and goes on at 200 mm/s.

    It is then over D11 until it has run 440 mm, and over D12 from 600 to 1,240 mm.
    """
    layout = DIORAMA.model_copy(update={"trains": {"A": DIORAMA.trains["A"]}})
    world = World(layout, 0, conditions=Conditions(trains={"A": Quirks(length_mm=930)}))
    _, body, decoder = world.trains["A"]
    journeys = Journeys(world)

    def go(what, amount):
        decoder.jammed = what == "stall"
        world.track.move(body, world.now_us, 200 * (what == "run"), 0)
        world.advance(world.now_us + round(amount * (5000 if what == "run" else 1e6)))

    go("run", 1000 + laps * 12000)
    parted_s = world.now_us / 1e6
    Faults(world).begin(Fault("train.uncouple", "A", tail_mm=330))
    for leg in legs:
        go(*leg)
    return journeys.tail("A", parted_s, world.now_us / 1e6, backed_into=True)


@pytest.mark.parametrize(
    ("legs", "hidden"),
    [
        ([("run", 100), ("stall", 1), ("run", 450)], True),
        ([("run", 100), ("stall", 0.2), ("run", 450)], False),  # too short to make up for it
        ([("run", 100), ("wait", 1), ("run", 450)], False),  # told to stop
        ([("run", 500), ("stall", 1), ("run", 50)], False),  # between detectors
        ([("run", 100), ("stall", 1), ("run", 1300)], False),  # the next one measured it fairly
        ([("run", 100), ("stall", 1)], False),  # no detector has measured it at all
    ],
)
def test_a_tail_is_hidden_only_by_a_stall_over_each_detector_that_measured_it(legs, hidden):
    assert lose_a_tail(*legs).hidden == hidden


def test_the_files_errors_count_only_until_a_detector_has_measured_the_train():
    assert lose_a_tail(("run", 550)) == (pytest.approx(550, abs=15), 30, False)
    assert lose_a_tail(("run", 550), laps=1).mismeasured_mm == 0


@pytest.mark.parametrize("layer", ["nothing", *LAYERS])
def test_trains_run_as_ever_without_a_layer_until_a_fault_comes(layer):
    removal = REMOVALS[layer]
    options = Options(record=False, on_boot=removal.on_boot)
    result = simulate(removal.rebuild(DIORAMA), plain_running(20), options=options)
    assert (result.first_cause, result.warnings, result.moving) == (None, [], ["A", "B", "C"])
