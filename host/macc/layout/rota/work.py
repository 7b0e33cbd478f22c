"""The search counts its work and never reads a clock, so a layout always gets the same round."""

from dataclasses import dataclass


@dataclass
class Work:
    """An allowance. Each part of the search charges about one unit for a microsecond."""

    left: int
    whole: "Work | None" = None

    def spend(self, units: int) -> None:
        self.left -= units
        if self.whole:
            self.whole.spend(units)

    def part(self, units: int) -> "Work":
        """A smaller allowance, which is paid for out of this one."""
        return Work(min(units, self.left), self)

    @property
    def used_up(self) -> bool:
        return self.left <= 0
