"""Each block's speed limit, from the layout or the dispatcher, and whether it is closed."""

from maccfw.compat import TYPE_CHECKING

if TYPE_CHECKING:
    from maccfw.report.status import Status
    from maccfw.tables.layout import Layout
    from maccfw.tables.path import Path


class Blocks:
    def __init__(self, layout: "Layout", status: "Status") -> None:
        self.named = layout.names_block  # by detector
        self._lasting_mm_s = layout.limits_mm_s
        self.limits_mm_s = status.restrictions_mm_s  # 0 where there is none
        self.closed = bytearray(len(self._lasting_mm_s))
        self.in_force = 0  # limits and closures; with none, no train need look ahead
        for block in range(len(self.closed)):
            self.restrict(block, 0)

    def restrict(self, block: int, speed_mm_s: int) -> None:
        """Zero lifts the restriction. The layout's own limit always stays."""
        lasting_mm_s = self._lasting_mm_s[block]
        if not speed_mm_s or 0 < lasting_mm_s < speed_mm_s:
            speed_mm_s = lasting_mm_s
        self.in_force += (speed_mm_s > 0) - (self.limits_mm_s[block] > 0)
        self.limits_mm_s[block] = speed_mm_s

    def limit_after(self, path: "Path", mark: int) -> int:
        """From this mark to the next; 0 if there is none."""
        one, other = self.limits_mm_s[path.block[mark]], self.limits_mm_s[path.far_block[mark]]
        return other if 0 < other < one else one or other

    def close(self, block: int, closed: bool) -> None:
        self.in_force += closed - self.closed[block]
        self.closed[block] = closed
