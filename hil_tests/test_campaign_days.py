"""Campaigns with people at the layout, and long runs on networks."""

import pytest

from macc.layout.read import EXAMPLES, parse_layout, read_layout
from macc.rig.bench import Options
from macc.rig.campaign.layers import REMOVALS
from macc.rig.campaign.plot import Plot, Ticket
from macc.rig.campaign.trial import run_trial
from macc.rig.run import simulate
from maccfw import codes
from maccfw.command.orders import Orders

STARTER, PASSING = map(read_layout, ("starter", "passing"))


def trials_after(prelude, layout=STARTER):
    tickets = (Ticket(seed, "host.stalled") for seed in range(300))
    return (run_trial(layout, each) for each in tickets if Plot(layout, each).prelude == prelude)


def steps(trial):
    return [(each.command or each.name).split()[0] for each in trial.scenario.events]


@pytest.mark.slow
def test_a_train_is_taken_off_and_brought_back_and_the_run_replays():
    trial = next(each for each in trials_after("change") if steps(each).count("stop") == 2)
    done = [each for each in steps(trial) if each not in ("isolate", "restore")]
    assert done[:6] == ["stop", "train.lift", "withdraw", "reset", "start", "stop"]
    assert ("locate" in done, trial.failure) == (True, None)
    replayed = simulate(STARTER, trial.scenario, options=Options(record=False))
    assert replayed.truth.min_gap_mm == pytest.approx(trial.min_gap_mm)


def test_a_spare_is_brought_in():
    text = (EXAMPLES / "starter.toml").read_text()
    layout = parse_layout(text.replace("[trains.B]", "[trains.B]\nspare = true"))
    trial = next(trials_after("change", layout))
    assert "B" in [each.target for each in trial.scenario.events if each.action == "place"]
    assert trial.failure is None


def test_a_restart_by_the_buttons_that_is_refused_fails_the_run(monkeypatch):
    assert next(trials_after("stall")).failure is None

    def refuse_a_seeking_train(readiness):
        return any(t.seeking for t in readiness._tracking.trains) * codes.REFUSED_POSITION_UNKNOWN

    monkeypatch.setattr(
        "maccfw.supervise.readiness.Readiness._unsure_train", refuse_a_seeking_train
    )
    assert "was freed, the start was refused" in next(trials_after("stall")).failure


@pytest.mark.slow
def test_trains_that_do_not_move_after_a_withdrawal_fail_the_run(monkeypatch):
    def withdraw_and_hold_the_rest(orders, index, value):
        answer = withdraw(orders, index, value)
        for driver in orders._show.drivers:
            driver.by_hand_mm_s = 0
        return answer

    withdraw = Orders._withdraw
    monkeypatch.setattr(Orders, "_withdraw", withdraw_and_hold_the_rest)
    assert "had not moved again" in next(trials_after("change")).failure


def test_a_day_ends_with_parking_and_a_start_after_a_power_cycle(benchmark_named):
    networks = benchmark_named("networks")
    outcome = networks.run_day(networks.Run("eight", 0, 10))
    assert outcome.troubles == []
    assert steps(outcome) == ["park", "power_cycle", "press_start"]


@pytest.mark.slow
def test_without_the_rota_the_trams_deadlock_under_erratic_dwells(benchmark_named):
    deadlocks = benchmark_named("layers").deadlocks
    assert deadlocks("rota", range(3), jobs=1) > 0
    assert deadlocks("nothing", range(3), jobs=1) == 0


@pytest.mark.slow
def test_without_the_turnout_proof_a_train_follows_a_stalled_one_and_hits_it(cases):
    def collisions(without):
        removal, scenario = REMOVALS[without], cases["passing/stuck-turnout"].scenario
        options = Options(record=False, on_boot=removal.on_boot)
        return simulate(removal.rebuild(PASSING), scenario, options=options).collisions

    assert (collisions("turnout proof"), collisions("nothing")) == (1, 0)
