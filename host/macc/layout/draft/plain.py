"""A loop or a line, with the fewest detectors that leave no warning which more would remove."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from macc.errors import InputError
from macc.layout.check import mend
from macc.layout.check.report import check_layout
from macc.layout.check.rules import BOARD_DETECTORS
from macc.layout.draft import render
from macc.layout.draft.plan import flag
from macc.layout.draft.render import Track, Working
from macc.layout.draft.sketch import SHORTEST_BLOCK_MM, Sketch, spread, tidy, tidy_up
from macc.layout.file.model import MAX_DETECTORS, MAX_TRACK_MM, Layout
from macc.layout.read import parse_layout
from macc.layout.sums import CUT_MS, overlap_mm

_CURED_BY_STARTS = {"parking", "idle-train"}
_CURED_BY_DETECTORS = {"stall-margin", "short-train", *_CURED_BY_STARTS}
_END_BLOCK_MM = 200
_BLOCKS_A_TRAIN = 4
_REACH_MARGIN = 1.7  # on an overlap, for tolerance, slow inputs and a faster train later
_END_SHARE = 0.1  # the most of a line that each end gives up for the sake of that margin


class _Candidate(NamedTuple):
    too_big: bool  # for a Pico, which is worse than any warning that more detectors would cure
    curable_warnings: int
    text: str


def plain_text(sketch: Sketch) -> str:
    candidates: list[_Candidate] = []
    refusals: list[InputError] = []
    for outcome in _attempts(sketch):
        if isinstance(outcome, InputError):
            refusals.append(outcome)
            continue
        candidates.append(outcome)
        if outcome.too_big or not outcome.curable_warnings:
            break
    if not candidates:
        raise refusals[0]
    return min(candidates, key=lambda each: (each.too_big, each.curable_warnings)).text


def _attempts(sketch: Sketch) -> Iterator[_Candidate | InputError]:
    try:
        places = _Places(sketch)
        for marks_mm in places.rising():
            try:
                yield _judged(_started(sketch, marks_mm, places.length_mm))
            except InputError as error:
                yield error
    except InputError as error:  # no further detectors can be placed
        yield error


def _warnings(layout: Layout) -> list[str]:
    return [warning.rule for warning in check_layout(layout).warnings]


def _judged(text: str) -> _Candidate:
    layout = parse_layout(text, render.WHERE)
    curable = sum(rule in _CURED_BY_DETECTORS for rule in _warnings(layout))
    return _Candidate(len(layout.detectors) > BOARD_DETECTORS, curable, text)


def _started(sketch: Sketch, marks_mm: list[int], length_mm: int) -> str:
    """The text with the first starts that will do, preferring those that earn no warning."""
    end_mm = length_mm if sketch.plan.reverses else marks_mm[0] or length_mm
    spots = render.plain_spots(sketch.plan, marks_mm, end_mm)
    track = Track(spots, dict.fromkeys(sketch.trains, Working("D1")), length_mm)
    track = render.accepting_open_risks(sketch, track)
    layout = render.layout_of(sketch, track)
    tries = list(mend.spreads(layout, list(sketch.trains)[::-1]))
    best, fewest = tries[0], None
    for starts in tries:
        if mend.runs(started := mend.started_at(layout, starts)):
            warned = sum(rule in _CURED_BY_STARTS for rule in _warnings(started))
            if fewest is None or warned < fewest:
                best, fewest = starts, warned
            if not warned:
                break
    workings = {name: Working(start) for name, start in best.items()}
    return render.checked_text(sketch, replace(track, workings=workings))


class _Places:
    def __init__(self, sketch: Sketch) -> None:
        self._sketch = sketch
        self._plan = plan = sketch.plan
        # On a line, a block of its own watches the lower end.
        self._lead_in = [0] if plan.kind == "current" and plan.reverses else []
        run_mm = sketch.top_mm_s * (plan.run_on_s + CUT_MS / 1000)
        self._reach_mm = tidy(_REACH_MARGIN * run_mm + 200)  # ample room to stop a runaway
        if not plan.has_pairs:
            self._reach_mm = max(self._reach_mm, tidy_up(self._overlap_mm(2)))
        self.length_mm = plan.length_mm or self._ample_length_mm()

    def rising(self) -> Iterator[list[int]]:
        """As given, or else ever more of them."""
        given = self._plan.detectors
        if len(given) > 1:
            yield given
        elif not self._plan.reverses:
            for count in given or self._counts(self.length_mm, 0):
                yield [tidy(self.length_mm * index / count) for index in range(count)]
        elif given:
            count = max(2, given[0] - len(self._lead_in))
            yield [*self._lead_in, *spread(*self._ends_mm(count), count)]
        else:
            yield from ([*self._lead_in, *places_mm] for places_mm in self._along_a_line())

    def _ample_length_mm(self) -> int:
        sketch, given = self._sketch, self._plan.detectors
        if len(given) > 1:
            raise InputError(flag("length_mm"), "it is missing", "Give the track's whole length.")
        trains_mm = sum(train.length_mm + self._reach_mm for train in sketch.trains.values())
        blocks = math.ceil(trains_mm / sketch.block_mm) + _BLOCKS_A_TRAIN * len(sketch.trains)
        ends_mm = 2 * self._reach_mm if self._plan.reverses else 0
        return min(MAX_TRACK_MM, (given or [blocks])[0] * sketch.block_mm + ends_mm)

    def _counts(self, span_mm: int, extra: int) -> Iterator[int]:
        """Rising numbers of detectors: one for each block of this span, and `extra` more."""
        most = render.most_detectors(self._plan, self._plan.inputs or "mcp23017")
        most = min(most, MAX_DETECTORS) - len(self._lead_in)
        count = max(3, min(most, max(1, round(span_mm / self._sketch.block_mm)) + extra))
        most = min(most, span_mm // SHORTEST_BLOCK_MM + extra)
        yield count
        while count < most:
            count = min(most, count + 1 + count // 32)
            yield count

    def _along_a_line(self) -> Iterator[list[int]]:
        """A train stops short of an end detector by a share of the last block, whose far end it
        cannot place exactly. So a short line, which has no track to spare, gets short end blocks.
        Only beams see a pushed train in time for that."""
        first_mm, last_mm = self._ends_mm(2)
        inner_mm = last_mm - first_mm - 2 * _END_BLOCK_MM
        is_short = self._reach_mm > _END_SHARE * self.length_mm
        if is_short and inner_mm >= SHORTEST_BLOCK_MM and self._plan.detector.in_file == "beam":
            for count in self._counts(inner_mm, 3):
                low_mm, high_mm = self._ends_mm(count)
                inner = spread(low_mm + _END_BLOCK_MM, high_mm - _END_BLOCK_MM, count - 2)
                yield [low_mm, *inner, high_mm]
        for count in self._counts(last_mm - first_mm, 1):
            yield spread(*self._ends_mm(count), count)

    def _ends_mm(self, detectors: int) -> tuple[int, int]:
        """The places of a line's end detectors. No train runs on the track beyond them."""
        least_mm = tidy_up(self._overlap_mm(detectors + len(self._lead_in)))
        end_mm = max(least_mm, min(self._reach_mm, tidy(_END_SHARE * self.length_mm)))
        if self.length_mm - 2 * end_mm < SHORTEST_BLOCK_MM:
            why = f"each end of the line needs {end_mm} mm in which to stop a runaway"
            raise InputError(flag("length_mm"), why, "Lengthen the line.")
        # On the way down, beam b comes first.
        return end_mm - self._sketch.beams_mm, self.length_mm - end_mm

    def _overlap_mm(self, detectors: int) -> int:
        layout = render.trial_layout(self._sketch, detectors)
        return max(overlap_mm(layout, train) for train in layout.trains.values())
