"""Deals a campaign's runs out to all cores."""

import os
import random
import signal
from collections.abc import Callable, Iterator, Sequence
from itertools import cycle, islice
from multiprocessing import get_context
from typing import TypeVar

from macc.layout.file.model import Layout
from macc.rig.campaign.draw import kinds_for
from macc.rig.campaign.plot import Ticket
from macc.rig.campaign.trial import Trial, run_trial

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")


def tickets(
    layout: Layout,
    runs: int,
    seed: int,
    faults: Sequence[str] = (),
    without: str = "nothing",
    rough: bool = False,
) -> list[Ticket]:
    """The faults take turns, so each is drawn equally often. More runs only add to the list."""
    rng = random.Random(f"campaign {seed}")
    kinds = list(faults or kinds_for(layout))
    rng.shuffle(kinds)
    return [
        Ticket(rng.getrandbits(40), fault, without, rough, rng.random() < _aimed_share(fault))
        for fault in islice(cycle(kinds), runs)
    ]


def _aimed_share(fault: str) -> float:
    """A turnout's fault seldom meets a train by chance."""
    return 0.8 if fault.startswith("turnout.") else 1 / 3


def run_trials(layout: Layout, todo: list[Ticket], jobs: int | None = None) -> Iterator[Trial]:
    return run_on_layouts([(layout, ticket) for ticket in todo], jobs)


def run_on_layouts(todo: list[tuple[Layout, Ticket]], jobs: int | None = None) -> Iterator[Trial]:
    return deal_out(_run, todo, jobs)


def deal_out(
    work: Callable[[Task], Outcome], todo: Sequence[Task], jobs: int | None = None
) -> Iterator[Outcome]:
    """In the tasks' order, and the same however many jobs there are."""
    jobs = min(jobs or _cores(), len(todo))
    if jobs <= 1:
        yield from map(work, todo)
        return
    # Spawned, because forking beside the progress bar's thread is unsafe. Ctrl-C is the parent's.
    deaf = (signal.SIGINT, signal.SIG_IGN)
    with get_context("spawn").Pool(jobs, signal.signal, deaf) as pool:
        yield from pool.imap(work, todo)


def _run(task: tuple[Layout, Ticket]) -> Trial:
    return run_trial(*task)


def _cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
