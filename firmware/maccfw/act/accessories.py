"""Turnout orders: one at a time, and never ahead of a stop or a lower speed.

The station answers `<a>` with nothing, and `<T>` only if it changes something. So an echo goes
right behind each order, and its answer shows that the station has read past the order. One wrong
byte can still make an order vanish in silence, so silence is believed only the second time.

Only a layout with turnouts has this module. It therefore fits itself into the driver, which needs
none of its names.
"""

from maccfw.act import link as commands
from maccfw.act import parser as frames
from maccfw.act.link import SILENT_MS
from maccfw.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from maccfw.act.driver import Station

_HIGHEST_ADDRESS = const(2044)
_HIGHEST_ID = const(32767)
_BETWEEN_ORDERS_MS = const(200)
# From the echo's answer until the "on" packets are out, and an old station is free again.
_PACKETS_MS = const(60)
_SILENCES = const(2)
_REFUSALS = const(5)  # in a row, because noise makes them too

# Where the order stands.
_NO_ORDER = const(0)
_WAITING = const(1)
_WRITTEN = const(2)
_READ = const(3)

# What the station has said since the order was written.
_SILENCE = const(0)
_AGREED = const(1)
_DISAGREED = const(2)
_REFUSED = const(3)

# What is known of a drive. Below these, it is the state of our last order, which still holds.
_UNORDERED = const(2)
_REDEFINED = const(3)


class Accessories:
    """A drive's address is a linear DCC address, or minus the station's id for the turnout."""

    def __init__(self, station: "Station", addresses: list[int]) -> None:
        for address in addresses:  # the station would wrap a large one round to another turnout
            if not -_HIGHEST_ID <= address <= _HIGHEST_ADDRESS or addresses.count(address) > 1:
                raise ValueError("turnout address")
        self.is_sent = False  # the last order has gone out, with the station's power on
        self.refused = -1  # a drive that the station does not know; the caller clears this
        self.foreign = -1  # a drive that somebody else has thrown; the next follows once cleared
        self._station = station
        self._link, self._locos = station._link, station._locos
        self._addresses = addresses
        self._states = bytearray([_UNORDERED] * len(addresses))
        self._differs = bytearray(len(addresses))  # the station's last word was not our order
        self._unreported = [False] * len(addresses)
        self._has_unreported = False
        self._stage = _NO_ORDER
        self._drive = self._thrown = self._answer = self._repeats = self._last_answer = 0
        self._written_ms = self._read_ms = self._link.now_ms - _BETWEEN_ORDERS_MS
        self._send_other = station.transmit
        station.transmit = self._transmit
        station.overhear = self._overhear

    def order(self, drive: int, thrown: bool) -> bool:
        """Return whether the order is accepted. It then waits for power, until it is cancelled."""
        if self._stage or self._link.age_ms(self._written_ms) < _BETWEEN_ORDERS_MS:
            return False
        self.is_sent = False
        if self._states[drive] != _REDEFINED:
            self._states[drive] = _UNORDERED
        self._stage = _WAITING
        self._drive, self._thrown = drive, 1 if thrown else 0
        self._repeats = self._differs[drive] = 0
        return True

    def cancel(self) -> None:
        """Send no more of an unsent order. Its turnout may have moved, or not."""
        self._stage = _NO_ORDER

    def _transmit(self) -> None:
        if self._has_unreported:
            self._report_foreign()
        if not (self._stage and self._follow_order()):
            self._send_other()

    def _follow_order(self) -> bool:
        """Return whether it has taken this cycle's turn on the link."""
        link = self._link
        if not self._station.powered:
            self._stage = _WAITING
            self._repeats = 0  # what went out before may have met dead rails
        elif self._stage == _WRITTEN:
            if link.proved_ms == self._written_ms:
                self._stage = _READ
                self._read_ms = link.now_ms
            elif link.age_ms(self._written_ms) >= SILENT_MS:
                self._stage = _WAITING
        elif self._stage == _READ and link.age_ms(self._read_ms) >= _PACKETS_MS:
            self._judge_answer()
        return self._stage == _WAITING and self._link_is_free() and self._write_order()

    def _link_is_free(self) -> bool:
        """Only unsent higher speeds, polls and functions are overtaken."""
        station, link, locos = self._station, self._link, self._locos
        return station.powered and not (
            link.awaited
            or locos.urgent
            or locos.unconfirmed
            or link.backlog
            or station.fault
            or station._stop.active
            or station._power.rails_died
            or locos.unstopped
            or locos.to_ask
            or locos.stray
            or station._sensors.reading_is_due()
        )

    def _write_order(self) -> bool:
        link, address = self._link, self._addresses[self._drive]
        if self._states[self._drive] == _REDEFINED:
            self._refuse()
            return False
        self._stage = _WRITTEN
        self._answer = _SILENCE
        self._written_ms = link.now_ms
        link.idle_ms = 0
        opcode = 97 if address > 0 else 84  # a or T
        link.send_numbers(commands.NOTHING, -1, opcode, abs(address), self._thrown, -1)
        return link.send_echo()

    def _judge_answer(self) -> None:
        answer = self._answer
        self._repeats = self._repeats + 1 if answer == self._last_answer else 1
        self._last_answer = answer
        self._stage = _WAITING
        if answer == _REFUSED and self._repeats >= _REFUSALS:
            self._refuse()
        elif answer == _AGREED or (answer == _SILENCE and self._repeats >= _SILENCES):
            self._stage = _NO_ORDER
            self.is_sent = True
            if self._states[self._drive] != _REDEFINED:
                self._states[self._drive] = self._thrown

    def _refuse(self) -> None:
        self._stage = _NO_ORDER
        self.refused = self._drive

    def _overhear(self, kind: int, numbers: list[int]) -> bool:
        if kind == frames.TURNOUT:
            if numbers[0] >= 0 and -numbers[0] in self._addresses:
                self._handle_state(self._addresses.index(-numbers[0]), numbers[1])
            return True
        if kind == frames.REFUSED and self._stage == _WRITTEN and self._answer == _SILENCE:
            self._answer = _REFUSED
            return True
        if kind == frames.BOOTED or (kind == frames.ACCEPTED and self._link.train >= 0):
            self._follow_definitions(kind == frames.BOOTED)
        return False

    def _handle_state(self, drive: int, state: int) -> None:
        """Each `<s>` lists the states again, and that is no new throw."""
        ordered = self._states[drive]
        if self._stage and drive == self._drive:
            self._answer = _AGREED if state == self._thrown else _DISAGREED
        elif ordered < _UNORDERED:
            if state != ordered and not self._differs[drive]:
                self._unreported[drive] = self._has_unreported = True
                self._report_foreign()
            self._differs[drive] = state != ordered

    def _report_foreign(self) -> None:
        if self.foreign < 0:
            self.foreign = drive = self._unreported.index(True)
            self._unreported[drive] = False
            self._has_unreported = True in self._unreported

    def _follow_definitions(self, booted: bool) -> None:
        """One wrong bit makes `<t 3 50 1>` into `<T 3 50 1>`, and only its `<O>` betrays that.

        Until the station is reset, it then echoes the orders for its turnout 3 and moves nothing.
        """
        for drive in range(len(self._addresses)):
            if booted:
                if self._states[drive] == _REDEFINED:
                    self._states[drive] = _UNORDERED
            elif self._locos.trains.get(-self._addresses[drive]) == self._link.train:
                self._states[drive] = _REDEFINED
