"""The track that a controller holds for one train, read from its objects and laid on a lane.

What is held is a set of stretches of segments, whatever the blades do. A body lies wholly on one
lane, so it is compared with those stretches whose segments that lane has.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from macc.layout.path import Path
from macc.world.lanes import Lane
from maccfw.supervise.monitor import Watched
from maccfw.tables.monitor import WatchedPath

Controller = Any  # the firmware's own object, which hooks look into and wrap
Span = tuple[float, float]  # two places on a lane, the lower first


class Holdings:
    def __init__(self, controller: Controller, index: int, path: Path) -> None:
        self._controller = controller
        self._index = index
        self._path = path
        self._tables = controller.trains[index].path
        self._holders = controller.authority.sections.holders
        self._claim = controller.authority.sections.claims[index]
        self._movement = controller.authority.movements[index]
        self._only_mine = bytes(number == index + 1 for number in range(256))

    def fingerprint(self) -> object:
        """It changes whenever the train's sections do."""
        return self._claim.first, self._claim.end, self._holders.translate(self._only_mine)

    def way(self, lane: Lane) -> int:
        """1 if the train is believed to head up the lane, and -1 if down."""
        at_mm = self._tables.step_at_mm[self._claim.first] % self._path.lap_mm
        onward = sorted(self._path.stretches, key=lambda stretch: stretch.to_mm <= at_mm)
        run = next((each.run for each in onward if each.run.segment in lane), lane.runs[0])
        return lane.sign(run.segment) * (1 if run.up else -1)

    def sections(self, lane: Lane) -> list[Span]:
        """The steps of its claim for which the table of holders names it."""
        section, at_mm = self._tables.section, self._tables.step_at_mm
        step, count, lap_mm = self._claim.first, len(section), self._path.lap_mm
        spans: list[Span] = []
        from_mm, length_mm = at_mm[step], 0
        for _ in range((self._claim.end - step) % count or count):
            is_held = self._holders[section[step]] == self._index + 1
            step_mm, step = at_mm[step], (step + 1) % count
            if is_held:
                length_mm += (at_mm[step] - step_mm) % lap_mm
            else:
                spans += self._laid_on(lane, from_mm, length_mm)
                from_mm, length_mm = at_mm[step], 0
        return [*spans, *self._laid_on(lane, from_mm, length_mm)]

    def borrowed(self, lane: Lane) -> list[Span]:
        """The part of its overlap that the train ahead has lent to it."""
        from_mm = self._tables.step_at_mm[self._claim.end]
        borrowed_mm = 0 if self._is_absent(self._index) else self._movement.borrowed_mm
        return list(self._laid_on(lane, from_mm, borrowed_mm))

    def record(self, lane: Lane, unseen_mm: Sequence[float]) -> list[Span]:
        """The monitor's, from its rear to its next detector, and then until that can report it.

        The record follows a runaway wherever it goes, so it ends where another train's begins.
        `unseen_mm` says, by mark, how far past it a front may be before that is known.
        """
        records = self._controller.monitor.records
        if not records or self._is_absent(self._index):
            return []
        record = records[self._index]
        path = record.path

        def from_rear_mm(mark: int) -> int:
            return int((path.at_mm[mark] - path.at_mm[record.rear]) % path.lap_mm)

        following = (record.front + 1) % record.marks
        next_mm = from_rear_mm(following) or path.lap_mm
        ends_mm = [next_mm + unseen_mm[following]]
        others = [r for n, r in enumerate(records) if r is not record and not self._is_absent(n)]
        may_meet = not self._path.network.turns_together
        for mark, mark_mm in ((record.front, from_rear_mm(record.front)), (following, next_mm)):
            ends_mm += [
                mark_mm + other.rear_mm
                for other in others
                if _entry(other.path, other.rear) == _entry(path, mark)
            ]
            if may_meet and any(_opposes(other, *_entry(path, mark)) for other in others):
                ends_mm.append(mark_mm)
        from_mm = path.at_mm[record.rear] + record.rear_mm
        return list(self._laid_on(lane, from_mm, min(ends_mm) - record.rear_mm))

    def _is_absent(self, index: int) -> bool:
        return bool(self._controller.trains[index].absent)

    def _laid_on(self, lane: Lane, from_mm: float, length_mm: float) -> Iterator[Span]:
        """A stretch of the train's path, which may wrap round, or fold back at a buffer."""
        lap_mm = self._path.lap_mm
        for start_mm in (from_mm % lap_mm, from_mm % lap_mm - lap_mm):
            for (segment, up), _, stretch_from_mm, stretch_mm in self._path.stretches:
                first_mm = max(start_mm - stretch_from_mm, 0)
                last_mm = min(start_mm - stretch_from_mm + length_mm, stretch_mm)
                if first_mm < last_mm and segment in lane:
                    one_mm = lane.along_mm(segment, first_mm if up else stretch_mm - first_mm)
                    other_mm = lane.along_mm(segment, last_mm if up else stretch_mm - last_mm)
                    yield min(one_mm, other_mm), max(one_mm, other_mm)


def _entry(watched_path: WatchedPath, mark: int) -> tuple[int, int]:
    """The piece that begins at this mark, and the detector by which a train enters it."""
    return watched_path.piece[mark], watched_path.detector[mark]


def _opposes(record: Watched, piece: int, entered_at: int) -> bool:
    """Whether this train is on that piece, and came in at its other end."""
    passed = range((record.front - record.rear) % record.marks + 1)
    entries = (_entry(record.path, (record.rear + n) % record.marks) for n in passed)
    return any(its_piece == piece and detector != entered_at for its_piece, detector in entries)


def joined(spans: Iterable[Span], lane: Lane) -> list[Span]:
    """Those that touch become one. On a closed lane they are repeated a lap each way."""
    laps_mm = (0,) if lane.buffers_mm else (-lane.lap_mm, 0, lane.lap_mm)
    whole: list[Span] = []
    for low_mm, high_mm in sorted((a + mm, b + mm) for a, b in spans for mm in laps_mm):
        if whole and low_mm <= whole[-1][1]:
            whole[-1] = whole[-1][0], max(whole[-1][1], high_mm)
        else:
            whole.append((low_mm, high_mm))
    return whole


def margin_mm(ends_mm: Span, whole: list[Span], lane: Lane) -> float:
    """How far a body could move either way and stay within joined spans; below 0 if it is out."""
    low_mm, high_mm = ends_mm
    if lane.buffers_mm:  # to run off the end is a collision, which is the referee's business
        low_mm, high_mm = lane.on_track_mm(low_mm), lane.on_track_mm(high_mm)
    else:
        low_mm, high_mm = low_mm % lane.lap_mm, low_mm % lane.lap_mm + high_mm - low_mm
    best_mm = -float(lane.length_mm)
    for from_mm, to_mm in whole:
        best_mm = max(best_mm, min(low_mm - from_mm, to_mm - high_mm))
    return best_mm
