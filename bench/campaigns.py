"""One campaign over the examples and over generated layouts. Half of its runs are rough."""

import argparse
import random
import sys
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from bench.layouts import KINDS, NETWORKS, write_generated, write_network
from bench.report import add_common_options, at_least, heading, row
from macc.layout.file.model import Layout
from macc.layout.read import read_layout
from macc.rig.campaign.draw import kinds_for
from macc.rig.campaign.plot import Ticket
from macc.rig.campaign.report import Report, print_summary
from macc.rig.campaign.run import run_on_layouts, tickets
from macc.rig.campaign.trial import Trial
from macc.rig.scenario.catalogue import FAULTS
from macc.rig.show import plain_console

GENERATED = "generated"
SHARES = {"diorama": 24, "crowded": 24, "show": 10, "shuttle": 10, GENERATED: 32}
NETWORK_SHARES = {**dict.fromkeys(NETWORKS, 15), GENERATED: 40}
RUNS = {"plain": 20_000, "kinds": 2_000 * len(KINDS), "networks": 10_000}
RUNS_PER_BATCH = 40  # on one layout: enough for nearly every fault
PROGRESS_EVERY = 200
COLUMNS = ("Runs", "Rough", "Collided", "Breached", "Derailed", "Failed")


class Run(NamedTuple):
    name: str  # of the layout: an example's, or a file's
    layout: Layout
    ticket: Ticket


def plan(
    runs: int,
    seed: int,
    folder: Path,
    part: tuple[int, int] = (1, 1),
    layouts: str = "plain",
    faults: Sequence[str] = (),
) -> Iterator[Run]:
    """A batch follows from its number alone. So the parts share no run, and together have all.

    A batch is left out if its layout has a target for none of the `faults`.
    """
    for batch in range(part[0] - 1, -(-runs // RUNS_PER_BATCH), part[1]):
        rng = random.Random(f"batch {seed} {batch}")
        name = _layout_for(layouts, seed, batch, rng, folder)
        layout = read_layout(name)
        kinds = [each for each in kinds_for(layout) if not faults or each in faults]
        count = min(RUNS_PER_BATCH, runs - batch * RUNS_PER_BATCH) if kinds else 0
        for index, ticket in enumerate(tickets(layout, count, rng.getrandbits(30), kinds)):
            yield Run(name, layout, ticket._replace(rough=index % 2 == 1))


def _layout_for(layouts: str, seed: int, batch: int, rng: random.Random, folder: Path) -> str:
    if layouts == "kinds":
        return KINDS[batch % len(KINDS)]
    shares = SHARES if layouts == "plain" else NETWORK_SHARES
    name = rng.choices(list(shares), list(shares.values()))[0]
    if name != GENERATED:
        return name
    if layouts == "plain":
        return write_generated(f"{seed}-{batch}", folder)
    return write_network(f"network-{seed}-{batch}", folder)


def _faults(text: str) -> list[str]:
    names = [each.strip() for each in text.split(",")]
    if unknown := [each for each in names if each not in FAULTS]:
        known = ", ".join(FAULTS)
        raise argparse.ArgumentTypeError(f"there is no fault {unknown[0]!r}. Choose from {known}")
    return names


def _counts(trial: Trial) -> Counter[str]:
    harms = trial.collisions, trial.breaches, trial.derailments
    marks = True, trial.scenario.world.rough, *harms, trial.failure
    return Counter(column for column, mark in zip(COLUMNS, marks, strict=True) if mark)


def _group(trial: Trial) -> str:
    if trial.failure or not (trial.risk or trial.limit):
        return "Within the stated limits"
    return f"Put down to `{trial.risk}`" if trial.risk else f"Beyond `{trial.limit}`"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--set", choices=RUNS, default="plain", help="which layouts")
    parser.add_argument("--runs", type=at_least(1), help="in all parts together")
    parser.add_argument("--faults", type=_faults, default=(), metavar="A,B", help="draw only these")
    add_common_options(parser)
    given = parser.parse_args()

    count = given.runs or RUNS[given.set]
    runs = list(plan(count, given.seed, given.out, given.part, given.set, given.faults))
    if not runs:
        parser.error("no run is left. Give more --runs, or --faults that these layouts can have.")
    report, began_s = Report(given.out), time.monotonic()
    totals: dict[str, Counter[str]] = {}
    trials = run_on_layouts([(run.layout, run.ticket) for run in runs], given.jobs)
    for done, (run, trial) in enumerate(zip(runs, trials, strict=True), 1):
        replay = report.add(trial, run.name)
        totals.setdefault(_group(trial), Counter()).update(_counts(trial))
        if trial.failure:
            print(f"{trial.fault.words}: {trial.failure}\n  {replay}", flush=True)
        if done % PROGRESS_EVERY == 0:
            failed = sum(each["Failed"] for each in totals.values())
            spent = f"{(time.monotonic() - began_s) / 60:.1f} min"
            print(f"{done} of {len(runs)} runs, {failed} failed, {spent}", flush=True)
    summary = report.summary()
    print_summary(plain_console(), summary)
    heading("Part {} of {}".format(*given.part), *COLUMNS)
    for kind, counts in sorted(totals.items(), reverse=True):
        row(kind, *(counts[column] for column in COLUMNS))
    sys.exit(bool(summary["failures"]))


if __name__ == "__main__":
    main()
