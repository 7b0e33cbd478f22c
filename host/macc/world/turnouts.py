"""Turnouts: blades that follow their drive's orders, in their own time."""

from collections.abc import Callable, Mapping
from functools import partial

from macc.layout.file.model import Layout, Pin
from macc.world.channel import Wire
from macc.world.conditions import Makeup
from macc.world.station.agenda import Agenda


class Turnout:
    def __init__(self, thrown: bool, travel_us: int, contact: Wire | None, agenda: Agenda) -> None:
        self.thrown = thrown  # as the blades lie, or as they last lay
        self.is_moving = False
        self.bound_thrown = thrown  # as they will lie
        self.travel_us = travel_us
        self.on_change: Callable[[int], None] = lambda _: None

        # Faults.
        self.stuck = False  # a move that has begun is finished
        self.delay_us = 0

        self._contact = contact
        self._agenda = agenda
        self._moves = 0
        self._obeys_us = 0
        self._set_by_hand = 0
        self._report(0)

    @property
    def lie(self) -> bool | None:
        """Whether it is thrown. None while the blades move, and so lead nowhere."""
        return None if self.is_moving else self.thrown

    def order(self, now_us: int, thrown: bool) -> None:
        self._obeys_us = max(now_us + self.delay_us, self._obeys_us)
        self._agenda.add(self._obeys_us, partial(self._obey, thrown, self._set_by_hand))

    def set_by_hand(self, now_us: int, thrown: bool) -> None:
        """At once, and whatever it was about to do. The caller lays the track again."""
        self._set_by_hand += 1
        self._moves += 1
        self.thrown = self.bound_thrown = thrown
        self.is_moving = False
        self._report(now_us)

    def _obey(self, thrown: bool, set_by_hand: int, now_us: int) -> None:
        if self.stuck or thrown == self.bound_thrown or set_by_hand != self._set_by_hand:
            return
        self._moves += 1
        self.bound_thrown, self.is_moving = thrown, True
        self._agenda.add(now_us + self.travel_us, partial(self._arrive, self._moves))
        self._report(now_us)
        self.on_change(now_us)

    def _arrive(self, move: int, now_us: int) -> None:
        if move == self._moves:
            self.thrown, self.is_moving = self.bound_thrown, False
            self._report(now_us)
            self.on_change(now_us)

    def _report(self, now_us: int) -> None:
        if self._contact:
            self._contact(now_us, not self.lie)


class Drives:
    """Each moves all of its turnouts. A state throws those that are not inverted."""

    def __init__(
        self, layout: Layout, makeup: Makeup, wire_to: Callable[[Pin], Wire], agenda: Agenda
    ) -> None:
        self.turnouts: dict[str, Turnout] = {}
        self.of = {name: drive for drive in layout.drives for name in drive.turnouts}
        self._inverted = {name: filed.inverted for name, filed in layout.turnouts.items()}
        for name, filed in layout.turnouts.items():
            thrown = makeup.first_state(self.of[name].turnouts[0]) != filed.inverted
            contact = wire_to(filed.contact) if filed.contact else None
            travel_us = makeup.travel_us(name, filed.throw_s)
            self.turnouts[name] = Turnout(thrown, travel_us, contact, agenda)

    def order_accessory(self, now_us: int, address: int, state: bool) -> None:
        for name, drive in self.of.items():
            if drive.accessory == address:
                self.turnouts[name].order(now_us, state != self._inverted[name])

    def order_station_id(self, now_us: int, station_id: int, state: bool) -> None:
        for name, drive in self.of.items():
            if drive.station_id == station_id:
                self.turnouts[name].order(now_us, state != self._inverted[name])

    def other_state(self, name: str) -> bool:
        """The state of its drive that would move this turnout the other way."""
        return self.turnouts[name].bound_thrown == self._inverted[name]

    def set_by_hand(self, now_us: int, lies: Mapping[str, bool], taken: Mapping[str, bool]) -> None:
        """Those that share a drive follow, but for the `taken` ones, on which something stands."""
        for name, thrown in lies.items():
            state = thrown != self._inverted[name]
            for other in self.of[name].turnouts:
                if other not in taken:
                    suits = lies.get(other, state != self._inverted[other])
                    self.turnouts[other].set_by_hand(now_us, suits)
