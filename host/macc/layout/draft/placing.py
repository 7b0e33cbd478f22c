"""Where detectors go on each kind of track in a network.

A place counts along the way that trains run, to where they first meet the detector. The sums are
those of `macc.layout.interlock.course`, turned round. The check still judges the result.
"""

import math
from typing import NamedTuple

from macc.layout.check.risks import longest_telling_block_mm
from macc.layout.draft import render
from macc.layout.draft.sketch import SHORTEST_BLOCK_MM, Sketch, spread, tidy, tidy_up
from macc.layout.file.model import TOP_STEP, Layout
from macc.layout.interlock.course import MAGNET_MM
from macc.layout.sums import measures, overlap_mm
from maccfw.locate.rear import full_length_mm

_SEEN_MM = 80  # a train's authority must reach this far past a detector that is to see it
# A train may be placed with a gap between two cars over a lone beam, and must then creep on.
_CREEPING_MM = 240
_WAITING_MM = 400  # for HO: the room to stand in, between the last two detectors of a track
_SPARE_OVERLAP = 0.3  # where there is room, for a train that proves faster than the guess
_STOP_PAST_MM, _STOP_SHORT_MM = 150, 70  # a stop lies past one detector, and short of the next


class Aims(NamedTuple):
    """The protection for which the detectors leave room."""

    whole: bool  # a detector behind each waiting train shows that all of it has passed
    flank: bool  # one on each wrong way has room beyond it to stop in
    backward: bool  # that detector is an overlap beyond the turnout


class Waiting(NamedTuple):
    places_mm: list[int]
    wait_mm: int  # the last of them that a waiting train has passed
    stop_past_mm: int


class Placer:
    """For the trains that use one track."""

    def __init__(self, sketch: Sketch, trial: Layout, names: list[str], aims: Aims) -> None:
        self._sketch, self._aims = sketch, aims
        self._is_current = sketch.plan.kind == "current"
        trains = [trial.trains[name] for name in names]
        seen = [(each.length_mm, *each.seen_by(sketch.plan.detector.in_file)) for each in trains]
        noses_mm = [first_mm for _, first_mm, _ in seen]
        noses_mm += [length_mm - last_mm for length_mm, _, last_mm in seen if sketch.plan.reverses]
        self._full_mm = tidy_up(max(full_length_mm(each.length_mm) for each in trains))
        # Only a beam places the very front, so a train may be as little as this past another kind.
        self._least_nose_mm = -tidy_up(MAGNET_MM) if sketch.plan.kind == "magnets" else 0
        self._passing_mm = tidy_up(max(noses_mm) + sketch.beams_mm + _SEEN_MM)
        self._gap_mm = max(SHORTEST_BLOCK_MM, self._passing_mm + 10)
        if sketch.plan.kind == "infrared":
            self._gap_mm = max(self._gap_mm, _CREEPING_MM)
        self._overlap_mm = tidy_up(max(overlap_mm(trial, each) for each in trains))
        self._stopping_mm = tidy_up(_stopping_mm(trial))
        self._block_mm = sketch.block_mm
        self._is_telling = aims.whole and sketch.plan.has_pairs
        if self._is_telling:
            telling_mm = min(map(longest_telling_block_mm, trains)) - 10
            self._block_mm = max(SHORTEST_BLOCK_MM, min(self._block_mm, telling_mm))
            self._is_telling = telling_mm < 2 * self._overlap_mm + 2 * sketch.clear_mm
        self.ample_spare_mm = tidy(_WAITING_MM * sketch.size)

    @property
    def least_waiting_mm(self) -> int:
        """The shortest track between two turnouts on which a train is clear of both."""
        return self._least_wait_mm() + self._least_ahead_mm() + self._sketch.clear_mm

    @property
    def least_dead_end_mm(self) -> int:
        return 2 * self._overlap_mm + self._gap_mm + self._left_mm()

    def least_main_mm(self, standing: int) -> int:
        """With so many trains starting on it."""
        return 2 * self._overlap_mm + SHORTEST_BLOCK_MM + standing * self.headway_mm

    @property
    def headway_mm(self) -> int:
        """From one waiting train's front to the next one's."""
        return self._full_mm + self._overlap_mm + 2 * self._block_mm

    def on_waiting_track(self, length_mm: int) -> Waiting:
        spare_mm = length_mm - self.least_waiting_mm
        margin_mm = self._margin_mm(spare_mm)
        more_mm = max(0, min(self.ample_spare_mm - self._gap_mm, tidy(spare_mm / 2)))
        end_mm = length_mm - self._sketch.clear_mm
        wait_mm = end_mm - self._least_ahead_mm() - margin_mm - more_mm
        gap_mm = self._gap_mm + more_mm
        places_mm = [*self._up_to(wait_mm), wait_mm + gap_mm]
        if self._is_telling and end_mm - self._sketch.beams_mm - places_mm[-1] >= SHORTEST_BLOCK_MM:
            places_mm.append(end_mm - self._sketch.beams_mm)
        past_mm = max(_STOP_PAST_MM, self._passing_mm)
        return Waiting(places_mm, wait_mm, min(past_mm, gap_mm - _STOP_SHORT_MM))

    def on_main(self, length_mm: int) -> list[int]:
        """Its first and last detectors are an overlap from the turnouts."""
        end_mm = self._overlap_mm + self._margin_mm(length_mm - self.least_main_mm(0))
        places_mm = self._between(end_mm, length_mm - end_mm)
        if self._is_telling:
            places_mm.append(length_mm - self._sketch.beams_mm - 10)
        return [0, *places_mm] if self._is_current else places_mm

    def on_dead_end(self, length_mm: int) -> list[int]:
        """Toward the buffer. The last is the trip detector, and a train turns back short of it."""
        spare_mm = length_mm - self.least_dead_end_mm
        margin_mm = self._margin_mm(spare_mm)
        more_mm = max(0, min(self.ample_spare_mm - self._gap_mm, tidy(spare_mm / 4)))
        trip_mm = length_mm - self._overlap_mm - margin_mm
        wait_mm = trip_mm - self._gap_mm - more_mm
        places_mm = [*self._between(self._overlap_mm + margin_mm, wait_mm), trip_mm]
        return [0, *places_mm] if self._is_current else places_mm

    def _left_mm(self) -> int:
        """A train has surely left one detector when its front is at another, so far on."""
        return max(SHORTEST_BLOCK_MM, self._full_mm + self._sketch.beams_mm + 10)

    def _margin_mm(self, spare_mm: int) -> int:
        return tidy(min(_SPARE_OVERLAP * self._overlap_mm, spare_mm / 5))

    def _first_mm(self) -> int:
        return self._sketch.clear_mm + (self._overlap_mm if self._aims.backward else 0)

    def _rear_mm(self) -> int:
        """A waiting train holds no track short of this."""
        if not self._aims.flank:
            return self._first_mm()
        return self._first_mm() + max(self._stopping_mm, self._gap_mm if self._is_current else 0)

    def _least_wait_mm(self) -> int:
        return self._rear_mm() + max(SHORTEST_BLOCK_MM, self._full_mm - self._least_nose_mm)

    def _least_ahead_mm(self) -> int:
        return max(self._gap_mm + self._overlap_mm, self._passing_mm + self._sketch.safety_mm)

    def _up_to(self, wait_mm: int) -> list[int]:
        if self._is_current and self._aims.flank:  # the first block must be left behind
            return [self._first_mm(), *self._between(self._rear_mm(), wait_mm)]
        is_needed = self._is_current or self._aims.whole or self._aims.flank
        if is_needed or wait_mm - self._first_mm() > self._block_mm:
            return self._between(self._first_mm(), wait_mm)
        return [wait_mm]

    def _between(self, first_mm: int, last_mm: int) -> list[int]:
        span_mm = last_mm - first_mm
        blocks = min(math.ceil(span_mm / self._block_mm), span_mm // self._gap_mm)
        return spread(first_mm, last_mm, max(1, blocks) + 1)


def trial_for(sketch: Sketch) -> Layout:
    """The station reports later with each sensor, so it is taken to have all that it can."""
    is_late = sketch.plan.inputs == "station"
    return render.trial_layout(
        sketch, render.most_detectors(sketch.plan, "station") if is_late else 2
    )


def can_measure(trial: Layout) -> bool:
    return all(measures(trial, train, "D1") for train in trial.trains.values())


def _stopping_mm(trial: Layout) -> int:
    """On a wrong way, a train runs no faster than it is ever ordered to."""
    trains = {
        name: train.model_copy(update={"profile": [(TOP_STEP, train.max_mm_s)]})
        for name, train in trial.trains.items()
    }
    obedient = trial.model_copy(update={"trains": trains})
    return max(overlap_mm(obedient, train) for train in trains.values())
