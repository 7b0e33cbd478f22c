"""On a network, the check finds a round, or says what stands in its way and what would mend it."""

import random
import re
import runpy
from functools import partial
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from macc.layout import interlock
from macc.layout.check.report import check_layout, first_error
from macc.layout.compile.tables import layout_tables
from macc.layout.draft.generate import any_network
from macc.layout.draft.random_plans import PLANS
from macc.layout.read import parse_layout
from macc.layout.rota.search import find_round


@pytest.mark.parametrize("accept", [[], ["lost-cars", "backward-runaways"]])
def test_a_loop_that_is_too_short_is_named_and_needs_just_what_is_said(bent, accept):
    long_local = {
        "trains.Local.length_mm": 1200,
        "trains.Goods": None,
        "trains.Express.heading": "down",
        "trains.Express.length_mm": 350,
        "track.accept": accept,
        "turnouts.West.contact": "GP10",
        "turnouts.East.contact": "GP11",
    }

    def longer_by(more_mm):
        places = {"segments.Platform.length_mm": 2500, "detectors.P2.at_mm": 1460}
        places["detectors.P3.at_mm"] = 1860
        changes = {key: at_mm + more_mm for key, at_mm in places.items()}
        return check_layout(bent("passing", changes | long_local))

    report = longer_by(0)
    (error,) = (each for each in report.errors if each.rule == "deadlock")
    assert (report.deadlock, report.trains_that_fit, report.laps) == (True, 1, None)
    assert (error.rule, error.key) == ("deadlock", "segments.Platform.length_mm")
    short_mm = int(re.search(r"no order exists.* Platform is (\d+) mm too short", error.why)[1])
    assert f"P2 is {short_mm} mm further from West" in error.remedy
    assert (longer_by(short_mm - 1).deadlock, longer_by(short_mm).deadlock) == (True, False)


def test_an_overlap_that_fouls_the_turnout_ahead_is_named(bent):
    def crossing(north_mm):
        return bent("tram", {"detectors.N2.at_mm": north_mm, "detectors.S1.at_mm": 300})

    errors = {each.key: each.why for each in check_layout(crossing(1400)).errors}
    assert set(errors) == {"segments.North.length_mm", "segments.South.length_mm"}
    by_mm = int(re.search(r"beyond N2 fouls E by (\d+) mm", errors["segments.North.length_mm"])[1])
    assert first_error(crossing(1400 - by_mm + 1))
    assert not first_error(crossing(1400 - by_mm))


def test_starts_that_conflict_are_named_with_one_that_works(bent):
    report = check_layout(bent("passing", {"trains.Goods.start": "M4"}))
    (error,) = report.errors
    assert (error.rule, report.deadlock) == ("start-overlap", None)
    assert "Express and Goods both need Main from" in error.why
    train, start = re.fullmatch(r"Start (\w+) at (\w+)\.", error.remedy).groups()
    assert not first_error(
        bent("passing", {"trains.Goods.start": "M4"} | {f"trains.{train}.start": start})
    )


def test_trains_that_meet_head_on_are_shown_waiting_for_each_other(bent):
    (error,) = check_layout(bent("eight", {"trains.B.heading": "down"})).errors
    assert re.search(r"no order exists .* waits before D\d+ for Eight, which . holds", error.why)
    assert error.remedy.endswith("Or run only A.")


def test_a_search_that_gives_up_claims_no_deadlock(macc, example, monkeypatch):
    monkeypatch.setattr(interlock, "find_round", partial(find_round, effort=1))
    Path("mine.toml").write_text(example("staging").replace("Staging yard", "Hurried"))
    ran = macc("check", "mine.toml", "--json")
    (error,) = ran.json["errors"]
    assert (ran.status, ran.json["deadlock"], error["rule"]) == (1, None, "round-found")
    assert "no order was found" in error["why"]
    assert "the search gave up" in macc("check", "mine.toml").out


def test_a_reversal_with_no_room_names_the_train_and_the_track(bent):
    report = check_layout(bent("tram", {f"detectors.E{n}": None for n in (2, 3, 4)}))
    assert [each.key for each in report.errors] == ["trains.Red.route", "trains.Blue.route"]
    assert "no room to reverse in East" in report.errors[0].why


def test_an_accepted_stuck_turnout_is_still_given_its_remedy(bent):
    blind = {"turnouts.W.contact": None, "trains.Blue": None, "turnouts.E": None} | {
        "segments.South.to": "end",
        "segments.North.to": "East.from",
        "segments.East.from": "North.to",
        "trains.Red.route": ["North", "East", "reverse", "North", "West", "reverse"],
        "detectors.S1": None,
        "detectors.S2": None,
        "track.accept": ["lost-cars", "false-readings", "backward-runaways", "stuck-turnouts"],
    }
    report = check_layout(bent("tram", blind))
    assert report.ok
    assert report.to_cover["stuck-turnouts"].startswith("Fit a contact to W")


def test_the_command_gives_the_round_and_the_turnouts_that_may_derail(macc):
    report = macc("check", "passing", "--json").json
    assert (report["ok"], report["deadlock"], report["trains_that_fit"]) == (True, False, 3)
    assert report["laps"]["Express"] >= report["laps"]["Local"] >= 1
    assert report["trains"]["Local"]["trip_detector"] == "P3"
    out = macc("check", "staging").out
    assert "Laps in each round: Goods" in out
    assert "derails, at Out1, Out2, Out3\n" in out


@pytest.mark.slow
def test_eight_trains_on_sixteen_turnouts_pass_with_every_risk_covered():
    bench = runpy.run_path(str(Path(__file__).parents[3] / "bench/layouts.py"))
    layout = parse_layout(bench["big_network"]())
    assert (len(layout.trains), len(layout.turnouts), len(layout.detectors)) == (8, 16, 64)
    assert (first_error(layout), layout.track.accept) == (None, [])


@pytest.mark.parametrize("plan", PLANS)
def test_each_sort_of_plan_is_drawn_so_that_it_can_pass(plan):
    layouts = (parse_layout(any_network(random.Random(seed), plan)) for seed in range(4))
    assert any(first_error(layout) is None for layout in layouts)


def assert_answered(rng):
    layout = parse_layout(any_network(rng))
    report = check_layout(layout)
    assert "open" not in report.protection.values()
    if report.ok:
        assert (report.deadlock, report.trains_that_fit) == (False, len(layout.trains))
        assert min(report.laps.values()) >= 1
        assert len(layout_tables(layout).trains) == len(layout.trains)
    else:
        assert all(each.why and each.remedy for each in report.errors)


@settings(max_examples=4, suppress_health_check=list(HealthCheck))
@given(st.randoms(use_true_random=False))
def test_any_network_is_refused_with_a_remedy_or_has_a_round_and_compiles(rng):
    assert_answered(rng)


@pytest.mark.slow
@settings(max_examples=150, suppress_health_check=list(HealthCheck))
@given(st.randoms(use_true_random=False))
def test_many_networks_are_answered(rng):
    assert_answered(rng)
