"""Hours on the rough railway, with no fault. Any trip in them is a false one."""

import argparse
import random
import shlex
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

from bench.layouts import KINDS, PLAIN, write_generated
from bench.report import add_common_options, between, heading, row, target
from macc.layout.read import read_layout
from macc.rig import show
from macc.rig.bench import Bench, Options
from macc.rig.campaign.plot import second_press
from macc.rig.campaign.run import deal_out
from macc.rig.result import Result
from macc.rig.run import simulate
from macc.rig.scenario.file import Scenario, plain_running, write_scenario
from macc.rig.scenario.reality import Reality, TrueHill
from macc.telemetry.messages import Entry
from macc.world.hills import draw_hills
from macc.world.roughness import ROUGH

HOURS = {"plain": 100, "kinds": 10 * len(KINDS)}
TIDY_S = 600
STILL_S = 120  # no stall, stop or turnaround holds every train for so long
RUNS_PER_GENERATED = 4
LEAST_SHARE = 0.6  # of the tidy mean speed
HILLY, HILL_SPEED, HILL_SEEDS, LEAST_HILL_SHARE = "crowded", 0.10, 8, 0.9


class Run(NamedTuple):
    layout: str  # an example's name, or a file
    seed: int
    duration_s: float
    roughness: float  # times that of the rough railway; 0 for tidy running


class Outcome(NamedTuple):
    run: Run
    duration_s: float  # a trip or a gridlock ends it early
    train_mm: float  # the mean of the trains' distances
    trip: str | None
    gridlock: str | None
    breaches: int
    collisions: int
    failures: list[str]

    @property
    def troubles(self) -> list[str]:
        return [*self.failures, *filter(None, (self.trip, self.gridlock))]


def plan(
    hours: float, run_s: float, seed: int, roughness: float, folder: Path, layouts: str = "plain"
) -> Iterator[Run]:
    """The examples take turns. In the plain set, generated layouts have every other run."""
    generated = ""
    for number in range(max(1, round(hours * 3600 / run_s))):
        turn, is_generated = divmod(number, 2)
        if layouts == "kinds":
            name = KINDS[number % len(KINDS)]
        elif is_generated and turn % RUNS_PER_GENERATED == 0:
            name = generated = write_generated(f"rough-{seed}-{number}", folder)
        else:
            name = generated if is_generated else PLAIN[turn % len(PLAIN)]
        yield Run(name, random.Random(f"run {seed} {number}").getrandbits(30), run_s, roughness)


def endure(run: Run, aloud: bool = False) -> Outcome:
    options = Options(
        record=False,
        until=_has_stopped,
        roughness=ROUGH.scaled(run.roughness) if run.roughness else None,
        tell=partial(show.tell, show.plain_console()) if aloud else None,
    )
    layout = read_layout(run.layout)
    result = simulate(layout, plain_running(run.duration_s), run.seed, options=options)
    cause = result.first_cause
    return Outcome(
        run,
        result.truth.duration_s,
        _train_mm(result),
        f"it tripped at {cause.at_s:.0f} s: {cause.code}, {cause.subject}" if cause else None,
        None if cause else _gridlock(result),
        len(result.breaches),
        result.collisions,
        result.failures,
    )


def _has_stopped(bench: Bench) -> bool:
    world = bench.world
    for event in second_press(bench):
        bench.director.schedule(event)
    if any(body.direction for body in world.track.bodies):
        return False
    entries = (each for each in bench.messages if isinstance(each, Entry))
    is_told = any(each.kind == "trip" or each.code == "gridlock" for each in entries)
    moved_s = max(0, *(each.last_moved_s for each in world.referee.records.values()))
    return is_told or world.now_us / 1e6 > moved_s + STILL_S


def _gridlock(result: Result) -> str | None:
    """Whether the controller says so or not."""
    if told := [each for each in result.warnings if each.code == "gridlock"]:
        return f"gridlock at {told[0].at_s:.0f} s"
    moved_s = max(0, *(each.last_moved_s for each in result.truth.trains.values()))
    is_still = result.truth.duration_s > moved_s + STILL_S or not moved_s
    return f"no train moved after {moved_s:.0f} s" if is_still else None


def _train_mm(result: Result) -> float:
    return sum(each.distance_mm for each in result.truth.trains.values()) / len(result.truth.trains)


def _replay(run: Run) -> str:
    """`macc sim` knows the rough railway only as it is."""
    if run.roughness in (0, 1):
        words = ["macc", "sim", run.layout, *["--rough"] * bool(run.roughness)]
        return shlex.join([*words, "--seed", str(run.seed), "--duration", f"{run.duration_s:g}"])
    words = ["python", "-m", "bench.endurance", "--roughness", f"{run.roughness:g}"]
    return shlex.join(
        [*words, "--minutes", f"{run.duration_s / 60:g}", "--replay", *map(str, run[:2])]
    )


def _speed_share(outcomes: list[Outcome], tidy_mm_s: dict[str, float]) -> float:
    """The mean over time, of each run's speed as a share of its own layout's."""
    shares_s = (each.train_mm / max(tidy_mm_s[each.run.layout], 1) for each in outcomes)
    return sum(shares_s) / sum(each.duration_s for each in outcomes)


def _cells(outcomes: list[Outcome], tidy_mm_s: dict[str, float]) -> list[object]:
    hours = sum(each.duration_s for each in outcomes) / 3600
    trips = sum(bool(each.trip) for each in outcomes)
    return [
        f"{hours:.1f}",
        trips,
        f"{trips / hours:.2f}",
        sum(bool(each.gridlock) for each in outcomes),
        sum(each.breaches for each in outcomes),
        sum(each.collisions for each in outcomes),
        f"{_speed_share(outcomes, tidy_mm_s):.0%}",
    ]


def rough_hours(runs: list[Run], jobs: int | None) -> bool:
    """Whether all went well. Beyond the rough railway's own figures, nothing is promised."""
    names = list(dict.fromkeys(run.layout for run in runs))
    tidy_runs = [Run(name, 0, min(TIDY_S, runs[0].duration_s), 0) for name in names]
    outcomes = []
    for outcome in deal_out(endure, [*tidy_runs, *runs], jobs):
        outcomes.append(outcome)
        if outcome.troubles:
            until_then = outcome.run._replace(duration_s=outcome.duration_s)
            print(f"{'; '.join(outcome.troubles)}\n  {_replay(until_then)}", flush=True)
        if len(outcomes) % 10 == 0:
            print(f"{len(outcomes)} of {len(names) + len(runs)} runs", flush=True)
    tidy, rough = outcomes[: len(names)], outcomes[len(names) :]
    tidy_mm_s = {each.run.layout: each.train_mm / each.duration_s for each in tidy}
    columns = ("Trips", "Trips an hour", "Gridlocks", "Breaches", "Collisions", "Of tidy speed")
    heading(f"Roughness {runs[0].roughness:g}", "Hours", *columns)
    for name in names:
        its_own = [each for each in rough if each.run.layout == name]
        row(f"`{Path(name).stem}`", *_cells(its_own, tidy_mm_s))
    row("In all", *_cells(rough, tidy_mm_s))
    if runs[0].roughness > 1:
        return True
    bad, share = sum(bool(each.troubles) for each in outcomes), _speed_share(rough, tidy_mm_s)
    print("\nTargets:")
    target("no trip, gridlock, breach or collision", f"{bad} runs had one", not bad)
    target(f"{LEAST_SHARE:.0%} of the tidy mean speed", f"{share:.0%}", share >= LEAST_SHARE)
    return not bad and share >= LEAST_SHARE


def _hilly(seed: int, duration_s: float) -> Scenario:
    rng = random.Random(f"hills {seed}")
    drawn = [
        TrueHill(**hill._asdict())
        for segment, length_mm in read_layout(HILLY).network.lengths_mm.items()
        for hill in draw_hills(segment, length_mm, HILL_SPEED, rng)
    ]
    return Scenario(format=1, duration_s=duration_s, seed=seed, world=Reality(hills=drawn))


def _flat_and_hilly(hilly: Scenario) -> list[tuple[float, int]]:
    """The same tidy trains each time: their mean speed, and their stops."""
    figures = []
    for scenario in (hilly.model_copy(update={"world": Reality()}), hilly):
        result = simulate(read_layout(HILLY), scenario, options=Options(record=False))
        stops = sum(len(each.stopped_s) for each in result.truth.trains.values())
        figures.append((_train_mm(result) / scenario.duration_s, stops))
    return figures


def hills(seeds: range, duration_s: float, jobs: int | None, folder: Path) -> bool:
    print(f"`{HILLY}` for {duration_s:g} s, with hills of {HILL_SPEED:.0%} on half of the track")
    heading("Seed", "Flat, mm/s", "Hilly, mm/s", "Share", "Stops, flat", "Stops, hilly")
    scenarios = [_hilly(seed, duration_s) for seed in seeds]
    shares, stops, bad = [], 0, []
    for scenario, figures in zip(
        scenarios, deal_out(_flat_and_hilly, scenarios, jobs), strict=True
    ):
        (flat, flat_stops), (hilly, hilly_stops) = figures
        shares.append(share := hilly / max(flat, 1))
        stops += hilly_stops
        row(scenario.seed, f"{flat:.0f}", f"{hilly:.0f}", f"{share:.1%}", flat_stops, hilly_stops)
        if hilly_stops or share < LEAST_HILL_SHARE:
            bad.append(scenario)
    for scenario in bad:
        folder.mkdir(parents=True, exist_ok=True)
        write_scenario(path := folder / f"hills-{scenario.seed}.toml", scenario)
        print(" ", shlex.join(["macc", "sim", HILLY, "--scenario", str(path)]))
    print("\nTargets:")
    is_quick = min(shares) >= LEAST_HILL_SHARE
    target(f"{LEAST_HILL_SHARE:.0%} of its speed", f"at least {min(shares):.1%}", is_quick)
    target("no stop", f"{stops} stops", not stops)
    return is_quick and not stops


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--set", choices=HOURS, default="plain", help="which layouts")
    parser.add_argument("--hours", type=between(0.001, 10_000), help="in all parts together")
    parser.add_argument("--minutes", type=between(0.01, 6000), default=30, help="a run")
    parser.add_argument(
        "--roughness", type=between(0.1, 5), default=1, help="2 doubles sizes and rates"
    )
    parser.add_argument("--hills", action="store_true", help=f"`{HILLY}`, hilly against flat")
    parser.add_argument("--replay", nargs=2, metavar=("LAYOUT", "SEED"), help="tell of one run")
    add_common_options(parser)
    given = parser.parse_args()
    run_s = round(given.minutes * 60, 3)

    if given.replay:
        name, seed = given.replay
        if not seed.isdecimal():
            parser.error("argument --replay: the seed is a whole number")
        sys.exit(
            "; ".join(endure(Run(name, int(seed), run_s, given.roughness), True).troubles) or 0
        )
    if given.hills:
        seeds = range(given.seed, given.seed + HILL_SEEDS)
        sys.exit(not hills(seeds, min(run_s, TIDY_S), given.jobs, given.out))
    hours, (which, parts) = given.hours or HOURS[given.set], given.part
    whole = list(plan(hours, run_s, given.seed, given.roughness, given.out, given.set))
    if not (runs := whole[which - 1 :: parts]):
        parser.error("this part has no run. Give more --hours, or fewer parts.")
    sys.exit(not rough_hours(runs, given.jobs))


if __name__ == "__main__":
    main()
