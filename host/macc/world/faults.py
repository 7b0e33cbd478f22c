"""What can go wrong with the railway. Faults of the controller and the laptop are the rig's."""

from collections.abc import Callable
from dataclasses import dataclass

from macc.world.channel import Channel
from macc.world.station.line import Line
from macc.world.world import World

FOREIGN_REPEAT_US = 1_000_000  # whoever holds the other throttle keeps trying


@dataclass(frozen=True, eq=False)
class Fault:
    """A row of the fault table, with those of the parameters that it takes."""

    name: str
    target: str = ""
    pulse_ms: float = 0
    per_s: float = 0
    spacing_ms: float = 50
    delay_ms: float = 0
    by_mm: float = 0
    other: str = ""
    byte_error_rate: float = 0
    step: int = 0
    count: int = 0
    tail_mm: float = 0
    factor: float = 1


class Faults:
    """A fault `kind.what` is the method `_kind_what`, which turns it on or off."""

    # These act once, or run by themselves. The others set a state, and may be set again.
    _NOT_STATES = frozenset(
        {
            "sensor.noise",
            "sensor.swapped",
            "expander.reset",
            "station.reset",
            "station.accessories",
            "station.foreign_throttle",
            "train.uncouple",
            "turnout.foreign",
        }
    )

    def __init__(self, world: World) -> None:
        self._world = world
        self._active: list[Fault] = []
        self._rng = world.rng("faults")
        self._dirt_rng = world.rng("dirt of stalls")
        self._stalled_on_dirt: dict[str, bool] = {}  # for each train that is stalled
        self._factors = {name: loco.decoder.factor for name, loco in world.trains.items()}

    def begin(self, fault: Fault) -> None:
        self._active.append(fault)
        self._set(fault, True)

    def end(self, fault: Fault) -> None:
        """Another fault of the same kind, on the same thing, stays in force."""
        self._active.remove(fault)
        alike = [each for each in self._active if each.name == fault.name]
        if fault.name in self._NOT_STATES:
            alike = []
        if not any(each.target == fault.target for each in alike):
            self._set(fault, False)
        for each in alike:
            self._set(each, True)

    def _set(self, fault: Fault, on: bool) -> None:
        handler: Callable[[Fault, bool], None] = getattr(self, "_" + fault.name.replace(".", "_"))
        handler(fault, on)
        self._world.feed_rails(self._now_us)

    @property
    def _now_us(self) -> int:
        return self._world.now_us

    def _channels(self, target: str) -> list[Channel]:
        channels = self._world.channels
        names = [target] if target in channels else [f"{target}.a", f"{target}.b"]
        return [channels[name] for name in names if name in channels]

    def _sensor_stuck_clear(self, fault: Fault, on: bool) -> None:
        for channel in self._channels(fault.target):
            channel.stuck_clear = on
            channel.report(self._now_us)

    def _sensor_stuck_occupied(self, fault: Fault, on: bool) -> None:
        for channel in self._channels(fault.target):
            channel.stuck_occupied = on
            channel.report(self._now_us)

    def _sensor_noise(self, fault: Fault, on: bool) -> None:
        """By the seed, noise on a whole detector strikes its channels together or apart."""
        if on:
            channels = self._channels(fault.target)
            for group in [channels] if self._rng.random() < 0.5 else [[each] for each in channels]:
                self._next_pulse(fault, group, self._now_us)

    def _next_pulse(self, fault: Fault, channels: list[Channel], after_us: int) -> None:
        def invert(now_us: int, change: int) -> None:
            for channel in channels:
                channel.invert(now_us, change)

        def rise(now_us: int) -> None:
            if fault in self._active:
                invert(now_us, 1)
                self._world.agenda.add(now_us + round(fault.pulse_ms * 1000), fall)

        def fall(now_us: int) -> None:
            invert(now_us, -1)
            self._next_pulse(fault, channels, now_us)

        apart_s = fault.spacing_ms / 1000
        spare_s = max(0, 1 / fault.per_s - fault.pulse_ms / 1000 - apart_s)
        quiet_s = apart_s + spare_s * self._rng.expovariate(1)
        self._world.agenda.add(after_us + round(quiet_s * 1e6), rise)

    def _sensor_late(self, fault: Fault, on: bool) -> None:
        for channel in self._channels(fault.target):
            channel.delay_us = round(fault.delay_ms * 1000) * on

    def _sensor_slow_release(self, fault: Fault, on: bool) -> None:
        for channel in self._channels(fault.target):
            channel.slower_release_us = round(fault.delay_ms * 1000) * on

    def _sensor_moved(self, fault: Fault, on: bool) -> None:
        with self._world.track.rearranging(self._now_us):
            for channel in self._channels(fault.target):
                channel.moved_mm = fault.by_mm * on

    def _sensor_swapped(self, fault: Fault, _on: bool) -> None:
        pairs = zip(self._channels(fault.target), self._channels(fault.other), strict=False)
        for one, other in pairs:
            one.wire, other.wire = other.wire, one.wire
            one.report(self._now_us)
            other.report(self._now_us)

    def _expander_silent(self, fault: Fault, on: bool) -> None:
        self._world.expanders[fault.target].silent = on

    def _expander_frozen(self, fault: Fault, on: bool) -> None:
        self._world.expanders[fault.target].frozen = on

    def _expander_reset(self, fault: Fault, on: bool) -> None:
        if on:
            self._world.expanders[fault.target].reset()

    def _lines(self, target: str) -> list[Line]:
        station = self._world.station
        lines = {"to_station": station.to_station, "from_station": station.from_station}
        return [line for name, line in lines.items() if target in (name, "both")]

    def _link_cut(self, fault: Fault, on: bool) -> None:
        for line in self._lines(fault.target):
            line.cut = on

    def _link_noise(self, fault: Fault, on: bool) -> None:
        for line in self._lines(fault.target):
            line.byte_error_rate = fault.byte_error_rate * on

    def _link_late(self, fault: Fault, on: bool) -> None:
        for line in self._lines(fault.target):
            line.delay_us = round(fault.delay_ms * 1000) * on

    def _station_reset(self, _fault: Fault, on: bool) -> None:
        if on:
            self._world.station.reset(self._now_us)

    def _station_hang(self, _fault: Fault, on: bool) -> None:
        self._world.station.set_hung(self._now_us, on)

    def _station_short(self, _fault: Fault, _on: bool) -> None:
        names = {each.name for each in self._active}
        dead = "station.dead_short" in names
        self._world.station.set_short(self._now_us, dead or "station.short" in names, dead)

    _station_dead_short = _station_short

    def _station_accessories(self, fault: Fault, on: bool) -> None:
        """By the seed they are turnouts that the station announces, or bare addresses."""
        if on:
            announced = self._rng.random() < 0.5
            self._world.station.foreign_accessories(self._now_us, fault.count, announced)

    def _station_foreign_throttle(self, fault: Fault, on: bool) -> None:
        def drive(now_us: int) -> None:
            if fault in self._active:
                address = self._world.trains[fault.target].address
                self._world.station.foreign_throttle(now_us, address, fault.step)
                self._world.agenda.add(now_us + FOREIGN_REPEAT_US, drive)

        if on:
            drive(self._now_us)

    def _decoder_deaf(self, fault: Fault, on: bool) -> None:
        loco = self._world.trains[fault.target]
        loco.decoder.set_deaf(self._now_us, on)
        self._world.refresh(loco)

    def _decoder_late(self, fault: Fault, on: bool) -> None:
        self._world.trains[fault.target].decoder.delay_us = round(fault.delay_ms * 1000) * on

    def _decoder_runaway(self, fault: Fault, on: bool) -> None:
        decoder = self._world.trains[fault.target].decoder
        decoder.runaway = on
        decoder.update(self._now_us)

    def _decoder_reversed(self, fault: Fault, on: bool) -> None:
        decoder = self._world.trains[fault.target].decoder
        decoder.reversed = on
        decoder.update(self._now_us)

    def _train_stall(self, fault: Fault, on: bool) -> None:
        """The seed says whether it draws current meanwhile, and whether it then leaps to speed."""
        _, body, decoder = self._world.trains[fault.target]
        on_dirt = self._stalled_on_dirt
        if on and fault.target not in on_dirt:
            on_dirt[fault.target] = self._dirt_rng.random() < 0.5
            if on_dirt[fault.target]:
                self._world.track.soil(body, self._now_us, 1)
        elif not on and on_dirt.pop(fault.target):
            self._world.track.soil(body, self._now_us, -1)
        decoder.jammed = on
        if not on and self._rng.random() < 0.5:
            decoder.restart(self._now_us)
        decoder.update(self._now_us)

    def _train_uncouple(self, fault: Fault, on: bool) -> None:
        body = self._world.trains[fault.target].body
        if on and fault.tail_mm < body.length_mm and body in self._world.track.bodies:
            with self._world.track.rearranging(self._now_us) as bodies:
                bodies.append(body.part(self._now_us, fault.tail_mm))

    def _train_speed(self, fault: Fault, on: bool) -> None:
        decoder = self._world.trains[fault.target].decoder
        decoder.factor = fault.factor if on else self._factors[fault.target]
        decoder.update(self._now_us)

    def _train_lift(self, fault: Fault, on: bool) -> None:
        """At the fault's end the train is put back where it was taken from."""
        (self._world.lift if on else self._world.put_back)(fault.target)

    def _turnout_stuck(self, fault: Fault, on: bool) -> None:
        self._world.turnouts[fault.target].stuck = on

    def _turnout_slow(self, fault: Fault, on: bool) -> None:
        self._world.turnouts[fault.target].delay_us = round(fault.delay_ms * 1000) * on

    def _turnout_foreign(self, fault: Fault, on: bool) -> None:
        if not on:
            return
        drives, station = self._world.drives, self._world.station
        drive, state = drives.of[fault.target], drives.other_state(fault.target)
        if drive.station_id is not None:
            station.foreign_turnout(self._now_us, drive.station_id, state)
        elif drive.accessory is not None:
            station.foreign_accessory(self._now_us, drive.accessory, state)

    def _relay_welded(self, _fault: Fault, on: bool) -> None:
        self._world.relay.set_welded(self._now_us, on)
