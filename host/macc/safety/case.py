"""The analysis, as it is written in `data/`. `consistency` says whether its names all resolve."""

from pathlib import Path
from typing import Annotated, Literal, TypeVar

from pydantic import Field

from macc.files import read_model
from macc.files.schema import Format, Table
from macc.safety.risk import Frequency, Severity

DATA = Path(__file__).parent / "data"

Role = Literal["leader", "follower"]
Command = Literal["accelerate", "decelerate", "maintain", "full stop"]
Gap = Literal["increasing", "decreasing", "steady", "below"]
Deviation = Literal["none", "early", "late", "other", "unexpected"]
Kind = Literal["hardware", "software", "human error", "common cause", "outside"]
Phase = Literal["definition", "design", "installation"]
When = Literal["before first use", "after any change", "before each show", "before each start"]
Class = Literal[
    "configuration",
    "operation",
    "maintenance",
    "interface",
    "communication",
    "environment",
    "installation",
    "quality",
    "security",
]
# What a layout must have, for an entry to apply to it. A risk stands for leaving it uncovered.
Feature = Literal[
    "three trains",
    "beam detectors",
    "current detectors",
    "magnet detectors",
    "plain track",
    "network",
    "junctions",
    "turnouts",
    "contacts",
    "no contact",
    "opposing trains",
    "lost-cars",
    "false-readings",
    "short-overlaps",
    "backward-runaways",
    "stuck-turnouts",
]
Per = Literal[
    "layout",
    "train",
    "detector",
    "channel",
    "beam",
    "beam detector",
    "current detector",
    "magnet detector",
    "expander",
    "station input",
    "turnout",
    "contact",
]
_Item = TypeVar("_Item")
Some = Annotated[list[_Item], Field(min_length=1)]
Words = Annotated[str, Field(min_length=1)]
Positive = Annotated[float, Field(gt=0)]


class Entry(Table):
    only: Feature | None = None


class Function(Table):
    part: str
    code: str


class Part(Entry):
    name: str
    text: str
    at: tuple[int, int]
    paper: Frequency | None = None


class Link(Table):
    ends: tuple[str, str]
    control: str = ""  # from the first to the second
    feedback: str = ""  # and back


class Join(Table):
    action: str
    mode: str


class Requirement(Entry):
    text: Words
    code: Some[str]
    conditional: bool = False
    join: Join | None = None


class Mode(Table):
    function: str
    aspect: Literal["interface", "action", "data", "outside"]
    deviation: Deviation
    text: Words
    effect: Words
    causes: Some[str]
    code: Some[str]


class BasicEvent(Entry):
    text: Words
    part: str
    kind: Kind
    basis: Words


class Failure(BasicEvent):
    found_by: Words
    rate_per_h: Positive
    per: Per
    repair_h: Positive | None = None
    hidden_h: Positive | None = None
    measures: list[str]
    faults: list[str] = Field(default_factory=list)


class Circumstance(BasicEvent):
    chance: Annotated[float, Field(gt=0, le=1)]


class Gate(Table):
    text: Words
    any: list[str | Some[str]] = Field(default_factory=list)
    all: list[str | Some[str]] = Field(default_factory=list)


class Barrier(Table):
    text: Words
    fails: str
    severity: Severity


class EventTree(Table):
    barriers: Some[Barrier]


class Action(Table):
    role: Role
    action: Command
    guide: Literal["not given", "given wrongly", "wrong time", "stopped too soon"]
    hazards: Some[str]
    deviations: Some[Deviation]
    contexts: dict[Gap, Some[str]]


class Hazard(Entry):
    text: Words
    consequence: Words
    causes: Some[str]
    event_tree: str
    part: str
    code: Some[str]
    owner: Words
    open: Words | None = None


class Heading(Entry):
    phase: Phase
    kind: Class = Field(alias="class")
    origin: str
    level: Literal["component", "subsystem", "system", "user"]
    guards: Some[str]


class Condition(Heading):
    text: Words
    met_by: list[str] = Field(default_factory=list)
    when: When | None = None


class Case(Table):
    """Each file gives some of these tables."""

    format: Format
    severities: dict[Severity, str] = Field(default_factory=dict)
    functions: dict[str, Function] = Field(default_factory=dict)
    parts: dict[str, Part] = Field(default_factory=dict)
    links: list[Link] = Field(default_factory=list)
    requirements: dict[str, Requirement] = Field(default_factory=dict)
    modes: dict[str, Mode] = Field(default_factory=dict)
    failures: dict[str, Failure] = Field(default_factory=dict)
    circumstances: dict[str, Circumstance] = Field(default_factory=dict)
    gates: dict[str, Gate] = Field(default_factory=dict)
    event_trees: dict[str, EventTree] = Field(default_factory=dict)
    actions: dict[str, Action] = Field(default_factory=dict)
    hazards: dict[str, Hazard] = Field(default_factory=dict)
    rules: dict[str, Heading] = Field(default_factory=dict)
    conditions: dict[str, Condition] = Field(default_factory=dict)
    evidence: dict[str, list[str]] = Field(default_factory=dict)  # by test, what it verifies

    @property
    def traced(self) -> dict[str, Hazard | Requirement | Mode]:
        """Everything that must lead to code and to a passing test."""
        return {**self.hazards, **self.requirements, **self.modes}

    def tests_of(self, name: str) -> list[str]:
        return [test for test, verified in self.evidence.items() if name in verified]


def read_case(folder: Path = DATA) -> Case:
    files = [read_model(path, Case) for path in sorted(folder.glob("*.toml"))]
    return Case(**{key: getattr(each, key) for each in files for key in each.model_fields_set})
