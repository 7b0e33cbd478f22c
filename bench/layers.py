"""Each layer of protection against a fault that it is there for: with it, and without it."""

import argparse

from bench.report import heading, row
from macc.layout.read import read_layout
from macc.rig.campaign.run import run_trials, tickets

FAULTS = {
    "second channel": "sensor.stuck_clear",
    "overlap": "decoder.deaf",
    "monitor": "controller.wrong_tracking",
    "monitor and ghost check": "controller.wrong_tracking",
    "relay": "station.hang",
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("layout", nargs="?", default="crowded")
    parser.add_argument("--runs", type=int, default=130)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--jobs", type=int)
    given = parser.parse_args()
    layout = read_layout(given.layout)

    def campaign(fault: str, without: str) -> tuple[int, int, int]:
        todo = tickets(layout, given.runs, given.seed, [fault], without)
        trials = list(run_trials(layout, todo, given.jobs))
        gap_mm = min(each.min_gap_mm for each in trials if each.min_gap_mm is not None)
        ran_on = sum(each.outcome == "ran on" for each in trials)
        return sum(each.collisions > 0 for each in trials), max(0, round(gap_mm)), ran_on

    print(f"`{given.layout}`, {given.runs} runs of a stall and the fault: with the layer → without")
    heading("Layer", "Fault", "Collisions", "Least gap, mm", "Ran on")
    whole = {fault: campaign(fault, "nothing") for fault in dict.fromkeys(FAULTS.values())}
    for layer, fault in FAULTS.items():
        figures = zip(whole[fault], campaign(fault, layer), strict=True)
        row(layer, f"`{fault}`", *(f"{kept} → {lost}" for kept, lost in figures))


if __name__ == "__main__":
    main()
