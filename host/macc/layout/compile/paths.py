"""Turns each path into the firmware's rings of marks and steps."""

from itertools import pairwise
from typing import NamedTuple

from macc.layout.compile.records import record
from macc.layout.file.model import Layout
from macc.layout.path import Mark, Path
from macc.layout.sections import Sections, Step
from macc.layout.sums import latency_ms
from maccfw.authorise.authority import CLEARANCE_MM
from maccfw.sense.voting import BEAM_A, BEAM_B
from maccfw.tables import path as tables

KINDS = ("beam", "current", "magnet")  # in the order of the firmware's KIND_ codes
_START_PROOFS = (tables.SEEN_AT_ONCE, tables.SEEN_WHEN_LIVE, tables.SEEN_FURTHER_ON)
_SEEING_MS = 15  # on average


def path_tables(
    layout: Layout, path: Path, sections: Sections, overlaps_mm: tuple[int, ...]
) -> tables.Path:
    """`overlaps_mm` are by mark."""
    names, marks, count = list(layout.detectors), path.marks, len(path.marks)
    steps = sections.steps(path)
    detectors = [layout.detectors[mark.detector] for mark in marks]
    kinds = [KINDS.index(each.kind) for each in detectors]
    ends = [_end_of_claim(layout, path, steps, each, overlaps_mm) for each in range(len(steps))]
    legs = [[n for n in range(count) if marks[n].leg == mark.leg] for mark in marks]
    blocks = [_blocks(layout, *pair) for pair in pairwise([*marks, marks[0]])]
    turns = bool(path.reversals_mm)
    return record(
        tables.Path,
        lap_mm=path.lap_mm,
        count=count,
        folds=int(path.network.turns_together),
        scale_mm=path.lap_mm if layout.segments else layout.track.length_mm,
        first_mark=[next(iter(path.marks_at(name)), -1) for name in names],
        detector=[names.index(mark.detector) for mark in marks],
        after=[(n + 1) % count for n in range(count)],
        at_mm=[mark.at_mm for mark in marks],
        block=[near for near, _ in blocks],
        far_block=[far for _, far in blocks],
        block_mm=[
            (b.at_mm - a.at_mm) % path.lap_mm or path.lap_mm
            for a, b in pairwise([*marks, marks[0]])
        ],
        second=[
            (BEAM_B if _rises(mark) else BEAM_A) if each.b else 0
            for mark, each in zip(marks, detectors, strict=True)
        ],
        beams_mm=[each.span_mm for each in detectors],
        extent_mm=[mark.span_mm for mark in marks],
        sight=[2 * kind + mark.leg % 2 for kind, mark in zip(kinds, marks, strict=True)],
        start_proof=[_START_PROOFS[kind] for kind in kinds],
        lag_ms=[_SEEING_MS + (each.on_ms // 2 if each.kind != "beam" else 0) for each in detectors],
        # Dirt can make a current detector begin its delay again.
        on_ms=[
            latency_ms(layout, each) + each.on_ms * (2 if each.kind == "current" else 1)
            for each in detectors
        ],
        off_ms=[each.off_ms for each in detectors],
        rising=[mark.up for mark in marks],
        place_mm=[_place_mm(layout, path, mark) for mark in marks],
        reach=[legs[n][-1] - n if turns else tables.ENDLESS for n in range(count)],
        leg_start=[legs[n][0] if turns else n for n in range(count)],
        opposite=[path.opposite(n) or 0 for n in range(count)] if turns else [],
        step=[[step.mark for step in steps].index(n) for n in range(count)],
        section=[len(sections) if step.section is None else step.section for step in steps],
        step_at_mm=[step.at_mm for step in steps],
        last_mark=[end.last_mark for end in ends],
        overlap_marks=[end.overlap_marks for end in ends],
        trip_mm=[end.trip_mm for end in ends],
        end_mm=[end.end_mm for end in ends],
    )


class _EndOfClaim(NamedTuple):
    last_mark: int
    overlap_marks: int
    trip_mm: int
    end_mm: int


def _end_of_claim(
    layout: Layout, path: Path, steps: list[Step], index: int, overlaps_mm: tuple[int, ...]
) -> _EndOfClaim:
    """For a train that holds the track up to this step: the last detector with an overlap."""
    step, marks = steps[index], path.marks
    last = sum(each.mark is not None for each in steps[:index]) - 1

    def back_mm(mark: int) -> int:
        laps, within = divmod(mark, len(marks))
        return step.at_mm - marks[within].at_mm - laps * path.lap_mm

    trip = last
    while back_mm(trip) < overlaps_mm[trip % len(marks)]:
        trip -= 1
    # The safety distance is from another train. A buffer needs only the overlap.
    safety_mm = layout.track.safety_distance_mm if step.section is not None else 0
    end_mm = max(back_mm(trip) + CLEARANCE_MM, safety_mm)
    return _EndOfClaim(last % len(marks), last - trip + 1, back_mm(trip), end_mm)


def _blocks(layout: Layout, mark: Mark, following: Mark) -> tuple[int, int]:
    """Those at either end of the track between two marks. One is named after its lower detector.

    Track that has no name goes with a neighbour; or on a line, with the last detector.
    """
    names = list(layout.detectors)
    is_its_own = _rises(mark) or layout.detectors[mark.detector].kind == "current"
    if following.leg != mark.leg and not is_its_own and layout.network.turns_together:
        return len(names) - 1, len(names) - 1
    is_next_ones = not _rises(following) and following.leg == mark.leg
    near = mark if is_its_own or not is_next_ones else following
    is_next_ones = is_next_ones and layout.detectors[following.detector].kind != "current"
    return names.index(near.detector), names.index((following if is_next_ones else near).detector)


def _place_mm(layout: Layout, path: Path, mark: Mark) -> int:
    """On a network, the laptop is told places along the train's own path."""
    return mark.at_mm if layout.segments else path.place(mark.at_mm)[1]


def _rises(mark: Mark) -> bool:
    return mark.stretch.run.up
