"""The whole railway, as the Pico's pins see it. Time is in microseconds and only runs forward."""

import random
from collections.abc import Callable, Mapping
from functools import partial
from typing import NamedTuple

from macc.layout.file.model import Layout, Pin
from macc.layout.file.pins import PICO, STATION
from macc.layout.path import paths_of
from macc.world.body import Body
from macc.world.carrier import Carrier
from macc.world.channel import Wire
from macc.world.conditions import Conditions, Makeup
from macc.world.current import CurrentChannel
from macc.world.decoder import Decoder
from macc.world.detectors import build_channels
from macc.world.expanders import Port, make_expander
from macc.world.hills import Climb
from macc.world.lanes import Cover
from macc.world.mishaps import Mishaps
from macc.world.referee import Record
from macc.world.relay import Relay
from macc.world.roughness import Roughness
from macc.world.station import Station
from macc.world.station.agenda import Agenda
from macc.world.track import Track
from macc.world.turnouts import Drives

START_PRESS_US = 1_000_000
PRESS_US = 200_000
BOUNCES_US = (0, 400, 900, 1700, 2600)  # a contact makes and breaks at these times
ALL_GPIO = (1 << 30) - 1


class Loco(NamedTuple):
    address: int
    body: Body
    decoder: Decoder


class World:
    def __init__(
        self,
        layout: Layout,
        seed: int,
        speed_factors: Mapping[str, float] | None = None,
        press_start: bool = True,
        station: str = "5.6.0",
        other_locos: int = 0,
        conditions: Conditions | None = None,
    ) -> None:
        conditions = conditions or Conditions()
        self.layout = layout
        self.network = layout.network
        self.paths = paths_of(self.network)
        self.seed = seed
        self.now_us = 0
        self.rails_live = False
        self.power_changes: list[tuple[int, bool]] = []
        self.on_power: Callable[[int, bool], None] = lambda *_: None
        self.on_uart_write: Callable[[bytes], None] | None = None
        self.functions_heard: list[tuple[int, str, int, bool]] = []  # time, train, number, on
        self.agenda = Agenda()
        self.relay = Relay(self.rng("relay"), self.agenda, self.feed_rails)
        self.station = Station(self.rng("station"), station)
        self.station.add_other_locos(other_locos, [each.address for each in layout.trains.values()])
        self.station.on_packet = self._packet
        self.station.on_function = self._function
        self.expanders = {name: make_expander(e.chip) for name, e in layout.expanders.items()}
        self._chips = {(e.sda, e.address): self.expanders[n] for n, e in layout.expanders.items()}
        self._pico = Port()
        self._driven = 0
        self._driven_high = 0
        self._deadman = layout.board.deadman
        self._fed = False
        self._refresh_rng = self.rng("refresh")
        self._held = {"start": 0, "stop": 0}
        self._makeup = Makeup(conditions, self.rng)
        self._lost_share = conditions.roughness.lost_packets if conditions.roughness else 0
        self._loss_rng = self.rng("lost packets")
        self._climbs: dict[str, Climb] = {}
        self.hills = self._makeup.hills(self.network.lengths_mm)
        self._detectors = {
            name: build_channels(layout, name, self._makeup, self._wire, self.agenda)
            for name in layout.detectors
        }
        self.channels = {each.name: each for some in self._detectors.values() for each in some}
        self._on_the_rails = [c for c in self.channels.values() if isinstance(c, CurrentChannel)]
        self.drives = Drives(layout, self._makeup, self._wire, self.agenda)
        self.turnouts = self.drives.turnouts
        self._connect_drives()
        self.track = Track(self.network, self.channels.values(), self.agenda, self.turnouts)
        self.referee = self.track.referee
        self._carrier = Carrier(layout, self.paths, self._makeup, self.track, self.drives)
        self.trains = {name: self._build_train(name, speed_factors or {}) for name in layout.trains}
        self._by_address = {loco.address: loco for loco in self.trains.values()}
        self.mishaps = self._roughen(conditions.roughness) if conditions.roughness else None
        self._put_trains_on()
        self._contact("stop", 0, pressed=False)
        if press_start:
            self.agenda.add(START_PRESS_US, lambda _: self.press("start"))

    def rng(self, purpose: str) -> random.Random:
        """Each part draws from a stream of its own, so that a fault shifts no other draw."""
        return random.Random(f"{self.seed} {purpose}")

    def advance(self, to_us: int) -> None:
        agenda, station = self.agenda, self.station
        while agenda.next_us <= to_us or station.next_us <= to_us:
            if agenda.next_us < station.next_us:
                self.now_us = agenda.next_us
                agenda.run_next()
            else:
                self.now_us = max(self.now_us, station.next_us)
                station.advance(self.now_us)
            if station.powered != self._fed:
                self.feed_rails(self.now_us)
        if to_us > self.now_us:
            self.now_us = to_us

    def covers(self) -> dict[Body, list[Cover]]:
        """The track under each body now, lost tails included. A lifted train has no entry."""
        return {body: body.covers(self.now_us) for body in self.track.bodies}

    # The Pico's side.

    def gpio_levels(self) -> int:
        """Bit n is GPn. A pin that nothing drives or grounds reads high, as with its pull-up."""
        return ALL_GPIO & ~(self._pico.grounded | self._driven) | self._driven_high

    def drive_pin(self, gpio: int, level: int | None) -> None:
        """None lets go of it."""
        bit = 1 << gpio
        before = self._driven_high
        self._driven = self._driven & ~bit if level is None else self._driven | bit
        self._driven_high = before | bit if level else before & ~bit
        if gpio == self._deadman and self._driven_high != before:
            self.relay.edge(self.now_us, rising=bool(level))

    def release_pins(self) -> None:
        for gpio in range(ALL_GPIO.bit_length()):
            self.drive_pin(gpio, None)

    def i2c_write(self, sda: int, address: int, data: bytes) -> bool:
        """False if nothing acknowledges."""
        chip = self._chips.get((sda, address))
        if chip is None or chip.silent:
            return False
        chip.write(data)
        return True

    def i2c_read(self, sda: int, address: int, count: int) -> bytes | None:
        chip = self._chips.get((sda, address))
        return None if chip is None or chip.silent else chip.read(count)

    def uart_write(self, data: bytes) -> None:
        self.station.write(self.now_us, data)
        if self.on_uart_write:
            self.on_uart_write(bytes(data))

    def uart_read(self) -> bytes:
        """All that has arrived from the station since the last call."""
        return self.station.from_station.take(self.now_us)

    # A person's side.

    def press(self, button: str, for_us: int = PRESS_US) -> None:
        """`button` is "start" or "stop"."""
        self._push(button, 1, self.now_us)
        self.agenda.add(self.now_us + for_us, partial(self._push, button, -1))

    def place(self, train: str, detector: str, up: bool | None = None) -> None:
        """Carry a train, with any tail that it lost, to just past a detector."""
        _, body, decoder = self.trains[train]
        self._carrier.place(self.now_us, body, detector, up)
        self._climbs[train].look_again(self.now_us)  # it may now face the other way on one hill
        decoder.restart(self.now_us)

    def lift(self, train: str) -> None:
        _, body, decoder = self.trains[train]
        if self._carrier.lift(self.now_us, body):
            decoder.restart(self.now_us)

    def put_back(self, train: str) -> None:
        _, body, decoder = self.trains[train]
        if self._carrier.put_back(self.now_us, body):
            decoder.restart(self.now_us)

    def when_reaches(self, train: str, detector: str, action: Callable[[int], None]) -> None:
        body, channel = self.trains[train].body, self._detectors[detector][0]
        self.track.when_reaches(body, self.now_us, channel.designed, action)

    # Between the parts.

    def feed_rails(self, now_us: int) -> None:
        """Call it when the station's output or the relay may have changed."""
        self._fed = self.station.powered
        live = self._fed and self.relay.closed
        if live == self.rails_live:
            return
        self.rails_live = live
        self.power_changes.append((now_us, live))
        self.on_power(now_us, live)
        self._pico.set_level(self.layout.board.power_sense, now_us, not live)
        for channel in self._on_the_rails:
            channel.set_live(now_us, live)
        for loco in self.trains.values():
            loco.decoder.set_live(now_us, live)
            if live:
                self.refresh(loco)
                self._refresh_functions(loco.address)

    def refresh(self, loco: Loco) -> None:
        """The station repeats every speed, so a decoder that missed one soon hears it."""
        wait_us = self._refresh_rng.randint(1, self.station.refresh_us)
        self.agenda.add(self.now_us + wait_us, partial(self._repeat_speed, loco.address))

    def _repeat_speed(self, address: int, _now_us: int) -> None:
        if packet := self.station.rails.get(address):
            self._packet(address, *packet)

    def _repeat_function(self, address: int, number: int, _now_us: int) -> None:
        self._function(address, number, bool(self.station.functions(address) >> number & 1))

    def _loses(self, repeat: Callable[[int], None]) -> bool:
        """Whether this packet is lost. If so, the decoder must wait a whole round for the next."""
        lost = bool(self._lost_share) and self._loss_rng.random() < self._lost_share
        if lost:
            self.agenda.add(self.now_us + self.station.refresh_us, repeat)
        return lost

    def _refresh_functions(self, address: int) -> None:
        """The station repeats functions too, so a decoder that wakes hears those that are on."""

        def repeat(_now_us: int) -> None:
            held = self.station.functions(address)
            for number in range(held.bit_length()):
                if held >> number & 1:
                    self._function(address, number, True)

        self.agenda.add(self.now_us + self.station.refresh_us, repeat)

    def _packet(self, address: int, step: int, forward: bool) -> None:
        loco = self._by_address.get(address)
        if loco and not self._loses(partial(self._repeat_speed, address)):
            loco.decoder.hear(self.now_us, step, forward)

    def _function(self, address: int, number: int, on: bool) -> None:
        loco = self._by_address.get(address)
        if not loco or not self.rails_live or loco.decoder.deaf:
            return
        if not self._loses(partial(self._repeat_function, address, number)):
            self.functions_heard.append((self.now_us, loco.body.name, number, on))

    def _push(self, button: str, change: int, now_us: int) -> None:
        self._held[button] += change

        def bounce(settled: bool, at_us: int) -> None:
            self._contact(button, at_us, pressed=(self._held[button] > 0) == settled)

        for index, after_us in enumerate(BOUNCES_US):
            self.agenda.add(now_us + after_us, partial(bounce, index % 2 == 0))

    def _contact(self, button: str, now_us: int, pressed: bool) -> None:
        """Start closes to ground, and stop opens from it."""
        if button == "start":
            self._pico.set_level(self.layout.board.start_button, now_us, not pressed)
        else:
            self._pico.set_level(self.layout.board.stop_button, now_us, pressed)

    def _connect_drives(self) -> None:
        """An accessory decoder is fed from the rails. The station works its own turnouts anyway."""

        def accessory(address: int, state: bool) -> None:
            if self.rails_live:
                self.drives.order_accessory(self.now_us, address, state)

        def turnout(station_id: int, state: bool) -> None:
            self.drives.order_station_id(self.now_us, station_id, state)

        self.station.on_accessory, self.station.on_turnout = accessory, turnout
        for drive in self.layout.drives:
            if drive.station_id is not None:
                self.station.define_turnout(drive.station_id)

    def _wire(self, pin: Pin) -> Wire:
        if pin.source == STATION:
            return lambda now_us, high: self.station.set_sensor_pin(now_us, pin.bit, high)
        port = self._pico if pin.source == PICO else self.expanders[pin.source]
        return partial(port.set_level, pin.bit)

    def _put_trains_on(self) -> None:
        for name, loco in self.trains.items():
            self.track.enrol(loco.body, self._climbs[name].slopes)
        self._carrier.put_at_starts([self.trains[name].body for name in self.layout.in_service])

    def _build_train(self, name: str, speed_factors: Mapping[str, float]) -> Loco:
        train = self.layout.trains[name]
        body = self._carrier.build_body(name)
        factor = speed_factors.get(name, self._makeup.speed_factor(name))
        move = partial(self.track.move, body)
        decoder = Decoder(train, factor, self._makeup.temper(name), self.agenda, move)
        self._climbs[name] = Climb(self.hills, body, decoder, self.agenda)
        self.referee.records[name] = Record()
        return Loco(train.address, body, decoder)

    def _roughen(self, roughness: Roughness) -> Mishaps:
        mishaps = Mishaps(roughness, self.rng, self.agenda, self.track)
        for _, body, decoder in self.trains.values():
            mishaps.trouble_train(body, decoder)
        mishaps.trouble_detectors(self._detectors, self.network)
        return mishaps
