"""How far a train's rear has surely got. Track is freed only as far as two questions both allow.

Where is the rear, at the least? A whole length, and what a tape measure gets wrong, behind the near
end of the front. That needs no clear reading and no odometer, so no stall or low wagon spoils it.

Was the train whole there? That guards only against lost cars: see `wholeness.py`.
"""

from maccfw.compat import TYPE_CHECKING

if TYPE_CHECKING:
    from maccfw.locate.front import Front
    from maccfw.tables.layout import TrainTables


def full_length_mm(length_mm: int) -> int:
    """A length may be 4% out, and a detector 30 mm."""
    return length_mm + (length_mm + 24) // 25 + 30


class Rear:
    def __init__(self, train: "TrainTables", front: "Front") -> None:
        self.mark = 0  # the train holds the track from `past_mm` beyond this mark
        self.past_mm = 0
        self.full_mm = full_length_mm(train.length_mm)
        self.has_coach = False  # as it was placed
        self._length_mm = train.length_mm
        self._path = train.path
        self._front = front

    def place(self, occupied: bytearray) -> None:
        """The front has been placed. It is not measured yet, so it holds whole blocks."""
        path, mark = self._path, self._mark_if_placed()
        self.has_coach = self.sees_coach(occupied)
        self.restart(path.before(mark) if self.has_coach else mark)
        if self.least_past_mm(self.mark) < 0:  # and as much of one more as its margin needs
            self.mark = path.behind(self.mark, -self.least_past_mm(self.mark))
            self.past_mm = self.least_past_mm(self.mark)

    def sees_coach(self, occupied: bytearray) -> bool:
        """What a detector sees just behind a placed train may be a coach that is not filed."""
        path, mark = self._path, self._mark_if_placed()
        near = path.span_mm(mark, self._front.mark) < 2 * self._length_mm
        near = near and self.least_past_mm(mark) > path.beams_mm[mark]  # or else its own last car
        return (
            near and occupied[path.detector[mark]] != 0 and path.leads_to(path.before(mark), mark)
        )

    def restart(self, mark: int) -> None:
        self.mark, self.past_mm = mark, 0

    def least_past_mm(self, mark: int) -> int:
        """How far the rear is beyond this mark, at the least. Below zero, it may be short of it."""
        path, front = self._path, self._front
        span_mm = (path.at_mm[front.mark] - path.at_mm[mark]) % path.lap_mm
        return span_mm + front.near_mm - self.full_mm

    def left_mm(self, whole_at: int) -> int:
        """How much track it has surely left, past `mark`, if it was whole at this later mark."""
        past_mm, most_mm = self.least_past_mm(self.mark), self._path.span_mm(self.mark, whole_at)
        return past_mm if past_mm < most_mm else most_mm

    def follow(self, whole_at: int) -> None:
        self.move_up(self.left_mm(whole_at))

    def move_up(self, past_mm: int) -> None:
        path = self._path
        if past_mm > self.past_mm:
            while past_mm >= path.block_mm[self.mark]:
                past_mm -= path.block_mm[self.mark]
                self.mark = path.after[self.mark]
            self.past_mm = past_mm

    def _mark_if_placed(self) -> int:
        return self._path.behind(self._front.mark, self._length_mm - self._front.near_mm)
