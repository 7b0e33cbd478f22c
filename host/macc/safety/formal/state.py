"""The two schemas that the invariants speak of, and how each is read from the firmware."""

from typing import NamedTuple

from macc.safety.formal.course import Course
from maccfw.authorise.junctions import Junctions
from maccfw.locate.train import Train
from maccfw.stages import Stages


class Held(NamedTuple):
    """A train holds the track from `rear_mm` past one mark, to the end of another's block."""

    rear: int
    rear_mm: int
    front: int


class Loan(NamedTuple):
    """How much of the track that it holds a train lends, and the grounds for that."""

    to_mm: int  # past the mark of its rear
    near_mm: int  # past the mark of its front: where that was last surely seen
    left: int  # the last mark that it has surely left
    in_block: bool = False  # the detector at its rear's mark may still see it


Holdings = dict[int, Held]  # by train, for those that are on the track


class State(NamedTuple):
    """The distance module at the end of a cycle."""

    courses: list[Course]  # by train
    held: Holdings  # by tracking
    published: Holdings  # for the later stages
    near_mm: list[int]  # past the mark of each front: where it was last surely seen
    loans: list[Loan]
    down: bool  # the way in which the aspects are to be read
    lost: list[bool]
    placed: list[bool]  # a person may still be moving it to its place
    holders: bytes  # for each block, 0 or 1 + a train's index
    sections: bytes  # the same for each section
    closed: bytes  # by block
    obstructed: bytes  # by detector
    limits_mm_s: bytes
    shown: bytes  # each block's aspect and flags
    settled: bool  # the aspects have had time to follow the last change
    drives: list[int]  # for each, its TURNOUT_ flags and its holder
    monitored: Holdings  # by the monitor
    consent: bool
    phase: int  # a STATE_ code
    cause: int
    orders: tuple[int, ...]  # the ORDER_ codes accepted in this cycle
    just_started: bool  # a start was accepted, at most one cycle for each train ago

    @property
    def course(self) -> Course:
        """On a loop or a line, which has only one."""
        return self.courses[0]


class Plan(NamedTuple):
    """One train's turn. Distances are past the mark that last saw its front."""

    courses: list[Course]
    train: int
    seen: Holdings  # the snapshot that the authority was worked out from
    tracked: Holdings  # tracking's own record, once the speed has been chosen
    loans: list[Loan]
    tail: int  # the last mark that it seems to have left
    far_mm: int
    factor: float  # its speed over its profile's, as learned
    at_rest: bool
    lost: bool
    placing: bool
    must_wait: bool  # another train is seeking, and this one has nothing to prove
    sections: bytes
    locks: bytes  # for each, 0 or 1 + a train's index
    drives: list[int]
    closed: bytes
    limits_mm_s: list[int]
    end_mm: int
    step: int

    @property
    def course(self) -> Course:
        return self.courses[self.train]


def snapshot(stages: Stages) -> Holdings:
    positions = ((t.index, t.position) for t in stages.trains if not t.absent)
    return {train: Held(each.rear, each.rear_mm, each.mark) for train, each in positions}


def tracked(stages: Stages) -> Holdings:
    on_track = (each for each in stages.trains if not each.absent)
    return {t.index: Held(t.rear.mark, t.rear.past_mm, t.front.mark) for t in on_track}


def _monitored(stages: Stages) -> Holdings:
    records = ((t.index, stages.monitor.records[t.index]) for t in stages.trains if not t.absent)
    return {train: Held(each.rear, each.rear_mm, each.front) for train, each in records}


def _drives(stages: Stages) -> list[int]:
    return list(stages.status.junctions[: -len(stages.trains)])


def _loans(stages: Stages) -> list[Loan]:
    return [
        Loan(t.position.lent_mm, t.position.near_mm, t.wholeness.left, t.position.in_block)
        for t in stages.trains
    ]


def read_state(
    courses: list[Course],
    stages: Stages,
    settled: bool,
    orders: tuple[int, ...],
    just_started: bool,
) -> State:
    status = stages.status
    return State(
        courses,
        tracked(stages),
        snapshot(stages),
        [each.front.near_mm for each in stages.trains],
        _loans(stages),
        status.down,
        [each.unsure for each in stages.trains],
        [each.placed and not each.absent for each in stages.trains],
        bytes(status.holders),
        bytes(stages.authority.sections.holders),
        bytes(stages.authority.blocks.closed),
        bytes(stages.tracking.diagnosis.obstructed),
        bytes(status.restrictions_mm_s),
        bytes(status.blocks),
        settled,
        _drives(stages),
        _monitored(stages),
        stages.monitor.consents,
        status.state,
        status.cause,
        orders,
        just_started,
    )


def read_plan(
    courses: list[Course], stages: Stages, train: Train, seen: Holdings, step: int
) -> Plan:
    authority = stages.authority
    return Plan(
        courses,
        train.index,
        seen,
        tracked(stages),
        _loans(stages),
        train.position.tail,
        train.position.far_mm,
        train.pace.top / 1024,
        not train.odometer.level,
        train.unsure or train.absent,
        any(each.placed and not each.absent for each in stages.trains),
        any(each.seeking for each in stages.trains) and not (train.seeking or train.unseen),
        bytes(authority.sections.holders),
        bytes(authority.holders) if isinstance(authority, Junctions) else b"",
        _drives(stages),
        bytes(authority.blocks.closed),
        authority.blocks.limits_mm_s.tolist(),
        authority.movements[train.index].end_mm,
        step,
    )
