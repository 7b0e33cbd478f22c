"""The same campaign with each layer of protection taken away in turn, as a Markdown table."""

import argparse
from collections import Counter

from macc.layout.read import read_layout
from macc.rig.campaign.layers import REMOVALS
from macc.rig.campaign.run import run_trials, tickets

# Those that the layers are there for.
FAULTS = (
    "sensor.stuck_clear",
    "sensor.noise",
    "decoder.deaf",
    "decoder.runaway",
    "controller.wrong_cruise",
    "controller.wrong_tracking",
    "station.hang",
    "link.cut",
)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("layout", nargs="?", default="diorama")
    parser.add_argument("--runs", type=int, default=320)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--jobs", type=int)
    given = parser.parse_args()
    layout = read_layout(given.layout)

    print(f"{given.layout}: {given.runs} runs each, seed {given.seed}\n")
    print("| Taken away | Collisions | Under which faults | Ran on | Lost running |")
    print("|---|---:|---|---:|---:|")
    whole: set[int] = set()  # the runs that go on with every layer in place
    for layer in REMOVALS:
        todo = tickets(layout, given.runs, given.seed, FAULTS, layer)
        trials = list(run_trials(layout, todo, given.jobs))
        ran_on = {run for run, trial in enumerate(trials) if trial.outcome == "ran on"}
        whole = ran_on if layer == "nothing" else whole
        hits = Counter(each.fault.name for each in trials if each.collisions and each.failure)
        faults = ", ".join(f"`{name}` {count}" for name, count in hits.most_common())
        cells = (layer, hits.total(), faults, len(ran_on), len(whole - ran_on))
        print(f"| {' | '.join(map(str, cells))} |", flush=True)
    print("\nCollisions leave out those that a stated limit explains. Lost running counts the runs")
    print("that go on with every layer in place, and stop without this one.")


if __name__ == "__main__":
    main()
