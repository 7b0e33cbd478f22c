"""What the search is asked, and what it answers."""

import math
from dataclasses import dataclass
from enum import Enum


@dataclass(frozen=True)
class Step:
    """One move of a train, to the next place where it may wait."""

    claim: frozenset[int]  # The resources that it needs to make the move.
    keep: frozenset[int]  # Those that it may still hold when it waits at the end.
    run_s: float  # The move, at cruise speed.
    dwell_s: float  # A stand at its end, such as a station stop or a turnaround.


@dataclass(frozen=True)
class Itinerary:
    """One lap. The train starts as if it had just made the last step, and holds its `keep`."""

    name: str
    steps: tuple[Step, ...]

    def __post_init__(self) -> None:
        if not self.steps:
            raise ValueError(f"{self.name} has no steps")
        for index, step in enumerate(self.steps):
            where = f"step {index} of {self.name}"
            if unclaimed := step.keep - step.claim - self.steps[index - 1].keep:
                raise ValueError(f"{where} keeps {sorted(unclaimed)} without claiming them")
            if not (0 <= step.run_s < math.inf and 0 <= step.dwell_s < math.inf):
                raise ValueError(f"{where} needs times that are finite and not negative")


@dataclass(frozen=True)
class Round:
    """Steps, made one at a time, that bring every train back to its start."""

    moves: tuple[int, ...]  # The train that makes its next step.
    laps: tuple[int, ...]  # For each train.


class Cause(Enum):
    """Why there is no round to give. All but the last prove that none exists."""

    STARTS_CONFLICT = "two trains hold the same resource at their starts"
    JAM = "the trains cannot all keep running, in any order"
    NO_WAY_BACK = "the trains can keep running, but are never all at their starts again"
    GAVE_UP = "the search gave up"


@dataclass(frozen=True)
class Wait:
    """`train` cannot make `step`, since `holder` keeps `resources` at the end of `holder_step`."""

    train: int
    step: int
    resources: frozenset[int]
    holder: int
    holder_step: int


@dataclass(frozen=True)
class NoRound:
    """The fewest trains that were found to be at fault, and one jam of those trains alone.

    The first wait is that of the train which comes nearest to getting by. So if a passing loop is
    too short, its holder is the train that does not fit. Where starts conflict, both steps are the
    trains' last. There are no waits only if the search gave up before it met any jam.
    """

    cause: Cause
    trains: tuple[int, ...]
    waits: tuple[Wait, ...]

    @property
    def proved(self) -> bool:
        """True for "none exists", and false for "none found"."""
        return self.cause is not Cause.GAVE_UP
