"""A train's speed and braking distance at each speed step, as tables made at boot."""

from array import array

from maccfw.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from maccfw.config import Table

TOP_STEP = const(126)
ONE = const(1024)  # factors are in 1024ths, so that `>> 10` divides


class Profile:
    def __init__(self, train: "Table", reaction_ms: int) -> None:
        spread = (train["tolerance_permille"] * ONE + 999) // 1000
        self.slowest: int = ONE - spread  # the factors between which its true speed lies
        self.fastest: int = ONE + spread
        self.speed_tenths = speeds = _speeds(train["profile"])  # in tenths of a mm/s
        self.first_step = min(step for step in range(TOP_STEP + 1) if speeds[step])
        self.last_step = min(step for step in range(TOP_STEP + 1) if speeds[step] == speeds[-1])
        brake_mm = [0] * (TOP_STEP + 1)
        stop_mm = [0] * (TOP_STEP + 1)
        area = 0
        for step in range(1, TOP_STEP + 1):
            area += speeds[step - 1] + speeds[step]
            brake_um = area * train["brake_ms"] // (20 * TOP_STEP)
            stop_um = (brake_um + speeds[step] * reaction_ms // 10) * self.fastest >> 10
            brake_mm[step] = brake_um // 1000
            stop_mm[step] = (stop_um + 999) // 1000
        self.brake_mm = _table(brake_mm)  # by momentum alone, at the profile's speed
        self.stop_mm = _table(stop_mm)  # at most, from deciding to being at rest

    def step_within(self, table: "array[int]", most: int) -> int:
        """The highest step whose entry in one of the tables is no more than `most`."""
        high = self.last_step
        if table[high] <= most:
            return high
        low = 0
        while high - low > 1:
            middle = (low + high) >> 1
            if table[middle] <= most:
                low = middle
            else:
                high = middle
        return low if low >= self.first_step else 0

    def step_under(self, speed_mm_s: int, factor: int) -> int:
        """The highest step that is no faster than this; but always one that moves the train."""
        step = self.step_within(self.speed_tenths, speed_mm_s * 10 * ONE // factor)
        return step or self.first_step

    def step_over(self, speed_mm_s: int, factor: int) -> int:
        """The lowest step that is no slower than this, or else the fastest."""
        step = self.step_within(self.speed_tenths, speed_mm_s * 10 * ONE // factor - 1)
        return min(step + 1, self.last_step) if step else self.first_step


def _table(values: list[int]) -> "array[int]":
    """In half the room, for all but extreme momentum."""
    return array("H" if max(values) <= 0xFFFF else "i", values)


def _speeds(points: list[list[int]]) -> "array[int]":
    """Straight lines from rest through the points, and flat after the last."""
    speeds = array("H", [10 * points[-1][1]] * (TOP_STEP + 1))
    low = low_mm_s = 0
    for high, high_mm_s in points:
        for step in range(low, high):
            rise = 10 * (high_mm_s - low_mm_s) * (step - low)
            speeds[step] = 10 * low_mm_s + (2 * rise + high - low) // (2 * (high - low))
        low, low_mm_s = high, high_mm_s
    return speeds
