"""How far a train has run by its orders alone, if its profile and momentum are as stated.

A stall makes this too much. Nothing that is working as it should makes it too little: braking is
taken to last a fifth longer than filed, and `surplus_mm` counts what that adds.
"""

from maccfw.compat import TYPE_CHECKING, WRAP, const
from maccfw.tables.profile import TOP_STEP

if TYPE_CHECKING:
    from maccfw.tables.layout import TrainTables

_PARTS_PER_MM = const(10000)  # tenths of a mm/s, times ms


class Odometer:
    def __init__(self, train: "TrainTables") -> None:
        self.mm = 0  # wraps round
        self.surplus_mm = 0  # so does this
        self.speed_tenths = 0
        self.step = 0  # as ordered
        self.level = 0  # the step that momentum has reached, in 65536ths
        self.set_off = False  # it has started from rest, perhaps late, since this was cleared
        self._speeds = train.profile.speed_tenths
        self._profile = train.profile
        self._parts = 0
        self._at_ms = 0

    def advance(self, now_ms: int) -> None:
        dt_ms = (now_ms - self._at_ms) & WRAP
        self._at_ms = now_ms
        parts = self._parts
        short = (self.step << 16) - self.level
        if short:
            self.set_off = self.set_off or not self.level
            rate = self._profile.rise if short > 0 else -self._profile.fall
            ramp_ms = short // rate
            ramp_ms = ramp_ms if ramp_ms < dt_ms else dt_ms
            change = rate * ramp_ms if ramp_ms == dt_ms else short
            mean_tenths = self._speed_at(self.level + change // 2)
            parts += mean_tenths * ramp_ms
            if short < 0:
                surplus = (mean_tenths - self._speeds[self.step]) * ramp_ms // 6
                self.surplus_mm = (
                    self.surplus_mm + (surplus + parts % _PARTS_PER_MM) // _PARTS_PER_MM
                ) & WRAP
            self.level += change
            self.speed_tenths = self._speed_at(self.level)
            dt_ms -= ramp_ms
        parts += self.speed_tenths * dt_ms
        self.mm = (self.mm + parts // _PARTS_PER_MM) & WRAP
        self._parts = parts % _PARTS_PER_MM

    def halt(self, coast_ms: int) -> None:
        """An emergency stop, or dead rails: momentum plays no part."""
        self.mm = (self.mm + self.speed_tenths // 10 * coast_ms // 1000) & WRAP
        self.step = self.level = self.speed_tenths = 0

    def speed_before(self, ago_ms: int) -> int:
        """The most that its speed can have been, in tenths. It may have been braking since."""
        if self.step << 16 >= self.level:
            return self.speed_tenths
        steps = (self._profile.fall >> 6) * ago_ms >> 10
        return self._speeds[min((self.level >> 16) + steps + 1, TOP_STEP)]

    def _speed_at(self, level: int) -> int:
        step = level >> 16
        low = self._speeds[step]
        if step == TOP_STEP:
            return low
        return low + ((self._speeds[step + 1] - low) * (level >> 8 & 0xFF) >> 8)
