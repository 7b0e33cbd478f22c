"""A campaign's findings, fault by fault."""

import shlex
import statistics
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table

from macc.errors import InputError
from macc.layout.file.risks import RISKS
from macc.rig.campaign.limits import LIMITS, Limit
from macc.rig.campaign.trial import Trial
from macc.rig.scenario.catalogue import FAULTS
from macc.rig.scenario.file import write_scenario
from macc.rig.show import say

Summary = dict[str, Any]
_MOST_LISTED = 20


class Report:
    """Each failure is written as it comes in, so that a campaign cut short keeps what it found."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._trials: list[Trial] = []
        self._files: dict[int, str] = {}
        self._replays: dict[str, str] = {}

    def add(self, trial: Trial, layout: str) -> str | None:
        """`layout` is a file or an example. If the run is kept, return how to replay it."""
        replay = None
        if trial.failure or trial.collisions or trial.breaches:
            file = str(self._write(trial))
            self._files[len(self._trials)] = file
            self._replays[file] = replay = shlex.join(["macc", "sim", layout, "--scenario", file])
        self._trials.append(trial)
        return replay

    def summary(self) -> Summary:
        """Runs beyond a stated limit, or harmed by an uncovered risk, are counted apart.

        One that failed otherwise is not.
        """
        promised = [each for each in self._trials if each.failure or not (each.limit or each.risk)]
        by_fault = {name: [t for t in promised if t.fault.fault == name] for name in FAULTS}
        return {
            **_figures(promised),
            "runs": len(self._trials),
            "restarted": sum(each.restarted for each in self._trials),
            "by_fault": {name: _figures(trials) for name, trials in by_fault.items() if trials},
            "limits": {limit.name: self._beyond(limit) for limit in LIMITS},
            "risks": {risk: self._put_down_to(risk) for risk in RISKS},
            "failures": [
                {
                    "fault": trial.fault.words,
                    "why": trial.failure,
                    "file": file,
                    "replay": self._replays[file],
                }
                for index, file in self._files.items()
                if (trial := self._trials[index]).failure
            ],
        }

    def _beyond(self, limit: Limit) -> Summary:
        trials = {
            i: t for i, t in enumerate(self._trials) if t.limit == limit.name and not t.failure
        }
        hit = [getattr(each.fault, limit.figure) for each in trials.values() if each.collisions]
        return {
            "limit": limit.words,
            **_figures(trials.values()),
            "collided_at": {limit.figure: sorted(hit)},
            "files": [self._files[index] for index in trials if index in self._files],
        }

    def _put_down_to(self, risk: str) -> Summary:
        trials = {i: t for i, t in enumerate(self._trials) if t.risk == risk and not t.failure}
        return {**_figures(trials.values()), "files": [self._files[index] for index in trials]}

    def _write(self, trial: Trial) -> Path:
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            why = f"the folder cannot be made ({error.strerror})"
            raise InputError(str(self._folder), why, "Name another with --out.") from None
        kind = "" if trial.failure else "risk-" if trial.risk else "limit-"
        path = self._folder / f"{kind}{trial.fault.name}-{trial.scenario.seed}.toml"
        write_scenario(path, trial.scenario)
        return path


def _figures(group: Iterable[Trial]) -> Summary:
    trials = list(group)
    gaps_mm = [each.min_gap_mm for each in trials if each.min_gap_mm is not None]
    times_s = [each.detect_s for each in trials if each.detect_s is not None]
    return {
        "runs": len(trials),
        "collisions": sum(each.collisions > 0 for each in trials),
        "breaches": sum(each.breaches > 0 for each in trials),
        "derailments": sum(each.derailments > 0 for each in trials),
        "min_gap_mm": round(min(gaps_mm), 1) if gaps_mm else None,
        "detected": len(times_s),
        "detect_s": {
            "median": round(statistics.median(times_s), 2) if times_s else None,
            "max": round(max(times_s), 2) if times_s else None,
        },
        "outcomes": dict(Counter(each.outcome for each in trials).most_common()),
    }


def print_summary(console: Console, summary: Summary) -> None:
    heads = (
        "Fault",
        "Runs",
        "Hits",
        "Breach",
        "Stopped",
        "Ran\non",
        "Least\ngap mm",
        "Detect s\nmedian, max",
    )
    table = Table(
        *heads, box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True
    )
    table.columns[0].no_wrap = True
    for column in table.columns[1:]:
        column.justify, column.no_wrap = "right", True
    for name, figures in summary["by_fault"].items():
        is_harmed = figures["collisions"] or figures["breaches"]
        table.add_row(name, *_cells(figures), style="red" if is_harmed else "")
    console.print(table)
    for figures in summary["limits"].values():
        if figures["runs"]:
            say(console, _limit_words(figures), "yellow")
    for risk, figures in summary["risks"].items():
        if figures["runs"]:
            counts = (
                f"{figures['runs']} runs came to harm by it, and {figures['collisions']} collided"
            )
            say(console, f"Risk that this layout does not cover: {risk}. {counts}.", "yellow")
    if derailed := summary["outcomes"].get("derailed"):
        say(console, f"In {derailed} runs a train was derailed, and nothing collided.", "yellow")
    if missed := summary["outcomes"].get("not reached"):
        say(console, f"In {missed} runs the trains stopped before the fault's place was reached.")
    failures = summary["failures"]
    for failure in failures[:_MOST_LISTED]:
        say(console, f"Failed: {failure['fault']}: {failure['why']}.", "bold red")
        say(console, f"  {failure['replay']}")
    has_risks = any(each["runs"] for each in summary["risks"].values())
    verdict = (
        f"{summary['runs']} runs, {summary['restarted']} of them restarted after a trip: "
        f"{summary['collisions']} with a collision and {summary['breaches']} with a breach "
        f"outside the stated limits{' and risks' * has_risks}, {len(failures)} failed."
    )
    say(console, verdict, "bold red" if failures else "green")


def _cells(figures: Summary) -> list[str]:
    gap_mm, detect_s = figures["min_gap_mm"], figures["detect_s"]
    return [
        str(figures["runs"]),
        str(figures["collisions"]),
        str(figures["breaches"]),
        *(str(figures["outcomes"].get(outcome, 0)) for outcome in ("stopped", "ran on")),
        "-" if gap_mm is None else f"{gap_mm:.0f}",
        f"{detect_s['median']:.2f} {detect_s['max']:5.2f}" if figures["detected"] else "-",
    ]


def _limit_words(figures: Summary) -> str:
    ((name, values),) = figures["collided_at"].items()
    span = f", with {name} from {values[0]:g} to {values[-1]:g}" if values else ""
    counts = (
        f"{figures['runs']} runs were beyond it: {figures['breaches']} breached, "
        f"and {figures['collisions']} collided{span}"
    )
    return f"Stated limit: {figures['limit']}. {counts}."
