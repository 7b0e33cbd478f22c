"""Each layer of protection in runs that are aimed at it: with the layer, and without it."""

import argparse
from pathlib import Path

from bench.networks import Run, run_day
from bench.report import at_least, heading, row, target
from macc.layout.file.model import Layout
from macc.layout.read import read_layout
from macc.rig.campaign.layers import LAYERS, NETWORK_LAYERS, REMOVALS
from macc.rig.campaign.report import Report
from macc.rig.campaign.run import deal_out, run_trials, tickets
from macc.rig.campaign.trial import Trial

LEAST_SHARE = 1 / 5
NETWORK_FOR = {"turnout proof": "passing", "rota": "tram"}
ERRATIC_S, RUNS_PER_ERRATIC = 600, 10


def aimed_trials(
    layout: Layout, layer: str, without: str, runs: int, seed: int, jobs: int | None = None
) -> list[Trial]:
    """Half are rough. There is no operator, who might isolate the very channel in question."""
    todo = [
        ticket._replace(aimed=True, operator=False, rough=index % 2 == 1)
        for index, ticket in enumerate(
            tickets(layout, runs, seed, [REMOVALS[layer].fault], without)
        )
    ]
    return list(run_trials(layout, todo, jobs))


def harmed(trials: list[Trial]) -> int:
    return sum(bool(each.collisions or each.breaches) for each in trials)


def deadlocks(without: str, seeds: range, jobs: int | None = None) -> int:
    """In how many runs with erratic dwells the trams end up waiting for each other."""
    runs = [Run(NETWORK_FOR["rota"], n, ERRATIC_S, erratic=True, without=without) for n in seeds]
    return sum("gridlock" in " ".join(each.troubles) for each in deal_out(run_day, runs, jobs))


def _figures(trials: list[Trial]) -> tuple[int, int, int]:
    gaps_mm = [each.min_gap_mm for each in trials if each.min_gap_mm is not None]
    collided = sum(each.collisions > 0 for each in trials)
    return harmed(trials), collided, max(0, round(min(gaps_mm, default=0)))


def main() -> None:
    layers = [*LAYERS, *NETWORK_LAYERS]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("layout", nargs="?", default="crowded", help="for the first four layers")
    parser.add_argument("--runs", type=at_least(1), default=130)
    parser.add_argument("--only", choices=layers, action="append", help="may be given again")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--jobs", type=at_least(1))
    parser.add_argument("--out", type=Path, default=Path("campaign-failures"))
    given = parser.parse_args()
    report, chosen = Report(given.out), given.only or layers
    names = {each: NETWORK_FOR.get(each, given.layout) for each in chosen if REMOVALS[each].fault}

    print(f"{given.runs} aimed runs, half of them rough: with the layer → without")
    heading("Layer", "Layout", "Fault", "Collided or breached", "Collided", "Least gap, mm")
    found = {}
    for layer, name in names.items():
        found[layer] = kept, lost = [
            aimed_trials(read_layout(name), layer, without, given.runs, given.seed, given.jobs)
            for without in ("nothing", layer)
        ]
        figures = zip(_figures(kept), _figures(lost), strict=True)
        row(layer, f"`{name}`", f"`{REMOVALS[layer].fault}`", *(f"{a} → {b}" for a, b in figures))
    print("\nTargets:")
    for layer, (kept, lost) in found.items():
        met = not harmed(kept) and harmed(lost) >= LEAST_SHARE * given.runs
        words = f"no run fails with the {layer}, and a fifth do without"
        target(words, f"{harmed(kept)} and {harmed(lost)} of {given.runs}", met)
        for trial in kept:
            if replay := report.add(trial, names[layer]):
                print(f"  {trial.failure}: {replay}")
    if "rota" in chosen:
        seeds = range(given.seed, given.seed + -(-given.runs // RUNS_PER_ERRATIC))
        ruled, free = (deadlocks(without, seeds, given.jobs) for without in ("nothing", "rota"))
        words = "with erratic dwells, `tram` never deadlocks with the rota, and does without"
        target(words, f"{ruled} and {free} of {len(seeds)}", not ruled and free > 0)


if __name__ == "__main__":
    main()
