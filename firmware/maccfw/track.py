"""The track as trains meet it. Only this module knows that a loop wraps round.

A line is a loop with one more block, from its last detector to its first, that no train may enter.
Detectors and blocks keep their numbers whichever way the trains run.
"""

from maccfw.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from maccfw.config import Table

# A train put on the track by hand has its front this far past the detector that is named.
PLACED_NEAR_MM = const(50)
PLACED_MM = const(100)
PLACED_FAR_MM = const(150)


class Track:
    """The lists are indexed by detector, and are exchanged when a line's trains reverse."""

    def __init__(self, layout: "Table") -> None:
        detectors = layout["detectors"]
        self.count = count = len(detectors)
        self.loop: bool = layout["loop"]
        self.length_mm: int = layout["length_mm"]
        self.down = False
        self.last = -1 if self.loop else count - 1  # the trip detector at the end of a line
        self.after = [(detector + 1) % count for detector in range(count)]
        self.before = [(detector - 1) % count for detector in range(count)]
        self.beams_mm: list[int] = [each["b_offset_mm"] for each in detectors]  # first to last
        self.block = list(range(count))  # the block that a front enters here
        self.at_mm: list[int] = [each["at_mm"] for each in detectors]
        self.block_mm = [self.span_mm(here, self.after[here]) for here in range(count)]

        at_mm = [self.length_mm - self.at_mm[here] - self.beams_mm[here] for here in range(count)]
        block_mm = [(at_mm[self.before[i]] - at_mm[i]) % self.length_mm for i in range(count)]
        self._other_way = [at_mm, block_mm, list(self.before)]

    def reverse(self) -> None:
        other = self._other_way
        self.at_mm, other[0] = other[0], self.at_mm
        self.block_mm, other[1] = other[1], self.block_mm
        self.block, other[2] = other[2], self.block
        self.after, self.before = self.before, self.after
        self.down = not self.down
        self.last = 0 if self.down else self.count - 1

    def span_mm(self, start: int, end: int) -> int:
        """From one detector onward to another; nothing if they are the same."""
        return (self.at_mm[end] - self.at_mm[start]) % self.length_mm

    def onward_mm(self, start: int, end: int) -> int:
        """The same, but a whole lap if they are the same."""
        return (self.at_mm[end] - self.at_mm[start]) % self.length_mm or self.length_mm

    def blocks_between(self, start: int, end: int) -> int:
        return (start - end if self.down else end - start) % self.count

    def behind(self, detector: int, distance_mm: int) -> int:
        """The nearest detector that is at least this far behind the given one."""
        while distance_mm > 0:
            detector = self.before[detector]
            distance_mm -= self.block_mm[detector]
        return detector

    def place_mm(self, detector: int, past_mm: int) -> int:
        """A place on the scale of the layout file."""
        place_mm = self.at_mm[detector] + past_mm
        if self.loop:
            return place_mm % self.length_mm
        return max(0, min(self.length_mm, self.length_mm - place_mm if self.down else place_mm))
