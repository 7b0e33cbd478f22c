"""One run of a campaign, and its verdict."""

import math
from dataclasses import dataclass

from macc.layout.file.model import Layout
from macc.rig.bench import Options
from macc.rig.campaign.layers import REMOVALS
from macc.rig.campaign.plot import LONGEST_S, SETTLED_S, Plot, Ticket
from macc.rig.campaign.risks import uncovered_risks
from macc.rig.campaign.verdict import judge, time_of
from macc.rig.result import STAMP_SLACK_S, Result
from macc.rig.run import simulate
from macc.rig.runtimes.cpython import Flashed
from macc.rig.scenario.file import Event, Expect, Scenario, plain_running
from macc.telemetry.messages import Entry

_prepared: list[tuple[Flashed, list[str]]] = []  # the last only: runs come layout by layout


@dataclass(frozen=True)
class Trial:
    fault: Event
    scenario: Scenario  # it replays the run
    outcome: str
    collisions: int
    breaches: int
    derailments: int
    min_gap_mm: float | None
    detect_s: float | None  # from the fault to the first trip or warning that is not the stall's
    limit: str | None  # the stated limit that the fault is beyond
    risk: str | None  # the uncovered risk that its harm is put down to
    failure: str | None  # what went wrong, unless that limit or that risk explains it
    restarted: bool  # power came back after the trip


def run_trial(layout: Layout, ticket: Ticket) -> Trial:
    removal = REMOVALS[ticket.without]
    as_filed, layout = layout, removal.rebuild(layout)
    if not _prepared or _prepared[0][0].layout != layout:
        _prepared[:] = [(Flashed(layout), uncovered_risks(as_filed))]
    flashed, uncovered = _prepared[0]
    plot = Plot(layout, ticket)
    options = Options(record=False, until=plot.is_over, on_boot=removal.on_boot)
    scenario = plain_running(LONGEST_S).model_copy(update={"world": plot.world})
    result = simulate(layout, scenario, ticket.seed, flashed, options)
    return _trial_of(layout, uncovered, plot, result)


def _trial_of(layout: Layout, uncovered: list[str], plot: Plot, result: Result) -> Trial:
    assert plot.drawn, "a run ends only after its events are drawn"
    stall, fault = plot.drawn
    began_s = time_of(result, fault)
    journal = [each for each in result.journal if each.at_s > plot.sound_since_s]
    trip = next((each for each in journal if each.kind == "trip"), None)
    false_trip = result.stopped_for_nothing or _refused_for_nothing(plot, result) or plot.trouble
    if trip and trip.at_s < min(began_s, time_of(result, stall)) - STAMP_SLACK_S:
        false_trip = false_trip or f"it tripped with nothing wrong: {trip.code}, {trip.subject}"
    failure, limit, risk = judge(layout, uncovered, plot, result)
    scenario = Scenario(
        format=1,
        name=f"{stall.target} stalls, and {fault.words}",
        duration_s=result.truth.duration_s,
        seed=result.seed,
        world=plot.world,
        events=plot.events,
    )
    if false_trip:
        failure = failure or false_trip
        expect = Expect(moving=True) if result.truth.track_power else Expect(track_power=True)
        scenario = scenario.model_copy(update={"expect": expect})
    return Trial(
        fault=fault,
        scenario=scenario,
        outcome=_outcome(result, trip, bool(false_trip), reached=began_s < math.inf),
        collisions=result.collisions,
        breaches=len(result.breaches),
        derailments=result.derailments,
        min_gap_mm=result.truth.min_gap_mm,
        detect_s=_detect_s(journal, stall, fault, began_s),
        limit=limit,
        risk=risk,
        failure=failure,
        restarted=any(
            trip and live and at_us / 1e6 > trip.at_s + SETTLED_S
            for at_us, live in result.truth.power_changes
        ),
    )


def _refused_for_nothing(plot: Plot, result: Result) -> str | None:
    """Current detectors call a start off after the rails have come alive, and without a trip."""
    upsets_s = (each.at_s for each in result.happenings if not plot.is_an_order(each.event))
    sound_s = next(upsets_s, math.inf)
    live_s = min((at_us / 1e6 for at_us, _ in result.truth.power_changes), default=math.inf)
    mishaps = plot.bench.world.mishaps
    hands = [each for each in mishaps.latest if each.what == "hand"] if mishaps else []
    for code, subject, at_s in result.warnings:
        is_by_a_hand = any(each.at_s <= at_s <= each.at_s + each.for_s + 1 for each in hands)
        if code == "start_refused" and live_s < at_s < sound_s and not is_by_a_hand:
            return f"a start was refused with nothing wrong: {subject}"
    return None


def _outcome(result: Result, trip: Entry | None, false_trip: bool, reached: bool) -> str:
    if result.collisions:
        return "collided"
    if result.breaches:
        return "breached"
    if result.derailments:
        return "derailed"
    if false_trip:
        return "false trip"
    if not reached:
        return "not reached"
    return "stopped" if trip or not result.moving else "ran on"


def _detect_s(journal: list[Entry], stall: Event, fault: Event, began_s: float) -> float | None:
    """None also where the stall had already stopped everything."""
    for entry in journal:
        since = entry.at_s >= began_s - STAMP_SLACK_S
        if entry.kind in ("trip", "warning") and since and not _is_beside(entry, stall, fault):
            return max(0, entry.at_s - began_s)
        if entry.kind == "trip":
            break
    return None


def _is_beside(alarm: Entry, stall: Event, fault: Event) -> bool:
    """Whether the stall, or the rough railway's own noise, accounts for it."""
    if alarm.code == "channel_noisy":
        return not fault.name.startswith(("sensor.", "expander."))
    return alarm.subject == stall.target and alarm.code in ("stalled", "off_profile")
