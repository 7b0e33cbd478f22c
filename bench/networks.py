"""Long runs on networks, with no fault: whole days on the examples, and generated layouts."""

import argparse
import random
import shlex
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from bench.layouts import NETWORKS, write_network
from bench.report import add_common_options, at_least, between, heading, row, target
from macc.layout.file.model import Layout
from macc.layout.read import read_layout
from macc.rig.bench import Bench, Options
from macc.rig.campaign.attendant import Attendant, Job
from macc.rig.campaign.bearings import on_track
from macc.rig.campaign.commands import erratic_running
from macc.rig.campaign.layers import REMOVALS
from macc.rig.campaign.plot import second_press
from macc.rig.campaign.run import deal_out
from macc.rig.run import simulate
from macc.rig.scenario.file import MAX_S, Event, Expect, Scenario, write_scenario
from macc.rig.scenario.reality import Reality
from macc.telemetry.messages import Entry

STILL_S = 180  # no stall, dwell or turnaround holds every train for so long
STARVED_S = 1800  # for one train to stand while others run, or to need for its last lap


class Run(NamedTuple):
    layout: str  # an example's name, or a file
    seed: int
    duration_s: float
    rough: bool = False
    erratic: bool = False  # then it ends with a lap of every train; or else by parking
    without: str = "nothing"


class Outcome(NamedTuple):
    run: Run
    scenario: Scenario  # it replays the run
    troubles: list[str]
    least_m: float  # the distance of the train that ran least


class Day:
    """Watches one run, and ends it at the first trouble."""

    def __init__(self, layout: Layout, run: Run) -> None:
        rng = random.Random(f"erratic {run.seed}")
        self.events = list(erratic_running(layout, rng, run.duration_s)) if run.erratic else []
        self.trouble: str | None = None
        self._run = run
        self._job: Job | None = None
        self._read = 0

    def is_over(self, bench: Bench) -> bool:
        self._job = self._job or self._watch(bench)
        try:
            next(self._job)
        except StopIteration as end:
            self.trouble = end.value
            return True
        return bool(bench.world.referee.collisions or bench.world.referee.derailments)

    def _watch(self, bench: Bench) -> Job:
        def add(events: list[Event]) -> None:
            self.events += events
            for event in events:
                bench.director.schedule(event)

        world, records = bench.world, bench.world.referee.records
        while world.now_us < self._run.duration_s * 1e6:
            add(second_press(bench))
            if trouble := self._find_trouble(bench):
                return trouble
            yield
        if not self._run.erratic:
            return (yield from Attendant(bench, add).park_and_power_cycle())
        due_mm = {n: records[n].distance_mm + world.paths[n].lap_mm for n in on_track(world)}
        while late := [name for name, mm in due_mm.items() if records[name].distance_mm < mm]:
            if trouble := self._find_trouble(bench):
                return trouble
            if world.now_us > (self._run.duration_s + STARVED_S) * 1e6:
                return f"{', '.join(late)} starved: no further lap in {STARVED_S} s"
            yield
        return None

    def _find_trouble(self, bench: Bench) -> str | None:
        world, news = bench.world, bench.messages[self._read :]
        self._read += len(news)
        for each in news:
            if isinstance(each, Entry) and (each.kind == "trip" or each.code == "gridlock"):
                return f"{each.kind} at {each.at_s:.0f} s: {each.code}, {each.subject}"
        world.referee.judge_all(world.now_us)
        moved_s = {n: max(0, world.referee.records[n].last_moved_s) for n in on_track(world)}
        now_s, last = world.now_us / 1e6, min(moved_s, key=moved_s.__getitem__)
        if now_s > max(moved_s.values()) + STILL_S:
            return f"gridlock: no train moved after {max(moved_s.values()):.0f} s"
        if now_s > moved_s[last] + STARVED_S:
            return f"{last} starved: it did not move after {moved_s[last]:.0f} s"
        return None


def run_day(run: Run) -> Outcome:
    removal = REMOVALS[run.without]
    layout = removal.rebuild(read_layout(run.layout))
    day = Day(layout, run)
    world = Reality(rough=run.rough)
    scenario = Scenario(format=1, duration_s=MAX_S, seed=run.seed, world=world, events=day.events)
    options = Options(record=False, until=day.is_over, on_boot=removal.on_boot)
    result = simulate(layout, scenario, options=options)
    truth = result.truth
    replay = {"duration_s": truth.duration_s, "events": day.events, "expect": Expect(moving=True)}
    troubles = [*result.failures, *filter(None, [day.trouble])]
    least_mm = min(truth.trains[name].distance_mm for name in layout.in_service)
    return Outcome(run, scenario.model_copy(update=replay), troubles, least_mm / 1000)


def plan_days(hours: float, seed: int) -> list[Run]:
    return [
        Run(name, random.Random(f"day {seed} {name} {rough}").getrandbits(30), hours * 3600, rough)
        for rough in (False, True)
        for name in NETWORKS
    ]


def plan_generated(numbers: range, minutes: float, seed: int, folder: Path) -> Iterator[Run]:
    for number in numbers:
        name = write_network(f"erratic-{seed}-{number}", folder)
        yield Run(
            name, random.Random(name.rpartition("/")[2]).getrandbits(30), minutes * 60, erratic=True
        )


def run_all(runs: list[Run], jobs: int | None, folder: Path) -> list[Outcome]:
    outcomes = []
    for outcome in deal_out(run_day, runs, jobs):
        outcomes.append(outcome)
        if outcome.troubles:
            run = outcome.run
            folder.mkdir(parents=True, exist_ok=True)
            path = folder / f"{Path(run.layout).stem}-{run.seed}.toml"
            write_scenario(path, outcome.scenario)
            replay = shlex.join(["macc", "sim", run.layout, "--scenario", str(path)])
            print(f"{'; '.join(outcome.troubles)}\n  {replay}", flush=True)
        if len(outcomes) % 10 == 0:
            print(f"{len(outcomes)} of {len(runs)} runs", flush=True)
    return outcomes


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("which", nargs="?", choices=("days", "generated"), default="days")
    parser.add_argument("--hours", type=between(0.001, 1000), default=8, help="in a day")
    parser.add_argument("--layouts", type=at_least(1), default=100, help="to generate, in all")
    parser.add_argument("--minutes", type=between(0.1, 6000), default=10, help="on each of those")
    add_common_options(parser)
    given = parser.parse_args()
    which, parts = given.part

    if given.which == "days":
        runs = plan_days(given.hours, given.seed)[which - 1 :: parts]
        words = "no trip, derailment or gridlock; then it parks, and starts after a power cycle"
    else:
        numbers = range(which - 1, given.layouts, parts)
        runs = list(plan_generated(numbers, given.minutes, given.seed, given.out))
        words = "no collision, trip or gridlock, and no train starved"
    outcomes = run_all(runs, given.jobs, given.out)
    heading(f"Part {which} of {parts}", "Runs", "Hours", "Least that a train ran, m", "Failed")
    groups: dict[str, list[Outcome]] = {}
    for each in outcomes:
        name = f"`{each.run.layout}`, {'rough' if each.run.rough else 'tidy'}"
        groups.setdefault("Generated" if each.run.erratic else name, []).append(each)
    for name, group in groups.items():
        hours = sum(each.scenario.duration_s for each in group) / 3600
        least_m, bad = min(e.least_m for e in group), sum(bool(e.troubles) for e in group)
        row(name, len(group), f"{hours:.1f}", f"{least_m:.0f}", bad)
    failed = sum(bool(each.troubles) for each in outcomes)
    print("\nTargets:")
    target(words, f"{failed} of {len(outcomes)} runs failed", not failed)
    sys.exit(bool(failed))


if __name__ == "__main__":
    main()
