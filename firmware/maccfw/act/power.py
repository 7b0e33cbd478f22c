"""The station's main-track switch: off at once and for sure, on only when all is still."""

from maccfw.act import link as commands
from maccfw.act.link import Link
from maccfw.compat import const

# A dead track carries no stop packet, so at boot the emergency stop gets time first.
_BOOT_STOP_MS = const(200)  # with 50 locos, 5.6 takes 160 ms to send it
_ANSWERED_STOP_MS = const(60)  # but an answer to a later command shows that it is on its way
SURGE_MA = const(1000)
_SURGE_POLLS = const(15)  # one a cycle: long enough to meet the cut that follows 100 ms of overload


class Power:
    """A switch that changes nothing gets no answer, so every other try is `<s>`."""

    def __init__(self, link: Link) -> None:
        self.wanted = self.known_unpaused = False
        self.starting = False  # wanted, and nothing has gone wrong on the way so far
        self.on = self.off = False  # confirmed; and if on, then by our order
        self.must_cut = True
        self.cut_now = False  # the first `<0>` waits for nothing
        self.prog_on = False  # somebody has switched the programming track on
        self.found_on = self._found_off = False  # before we had ever switched it
        self.rails_died = False  # so the current is to be read before anything else
        self.wanted_ms = self.current_ma = self.surge_polls = 0
        self._link = link
        self._boot_cut_ms = _BOOT_STOP_MS
        self._untouched = self._ask_next = True
        self._on_sent = False

    def order(self, on: bool) -> None:
        self.wanted = self.starting = on
        self.on = self._on_sent = self.known_unpaused = False
        self.wanted_ms = self._link.now_ms
        self._link.idle_ms = 0
        if not on:
            self.cut()

    def cut(self) -> None:
        self.off = self._ask_next = False
        self.must_cut = self.cut_now = True

    def suspect_overload(self) -> None:
        self.rails_died = True
        self.surge_polls = _SURGE_POLLS
        self.current_ma = self._link.idle_ms = 0

    def send_off(self) -> bool:
        self.cut_now = False
        if self._found_off:
            self._found_off = False
            return self._send_switch(commands.NOTHING, b"<0>")  # most likely no change or answer
        if self._ask_next or (self._untouched and self._link.now_ms < self._boot_cut_ms):
            return self._send_status_query()
        return self._send_switch(commands.POWER, b"<0>")

    def send_on(self) -> bool:
        if self._on_sent and self._ask_next:
            return self._send_status_query()
        self._on_sent = True
        self.off = False
        return self._send_switch(commands.POWER, b"<1 MAIN>")

    def handle_currents(self, currents_ma: list[int], tracks: int) -> bool:
        """Return whether a track is overloaded. That shows only in pauses, the first of 40 ms."""
        self._link.accept_answer(commands.CURRENT)
        if currents_ma[0] - self.current_ma >= SURGE_MA and not self.surge_polls:
            self.surge_polls = _SURGE_POLLS
        self.current_ma = currents_ma[0]
        for track in range(tracks):
            if currents_ma[track] == -1:
                if not self.wanted:  # it passed for off, but it will try again
                    self.cut()
                return True
        return False

    def handle_on(self) -> bool:
        """Return whether this completes our own switching on."""
        self.off = False
        if self._untouched and not self.found_on:
            self.found_on = True
            self._boot_cut_ms = min(self._link.now_ms, _BOOT_STOP_MS) + _ANSWERED_STOP_MS
        if self.starting and self._on_sent:
            self.starting = False
            self.on = True
            self._link.accept_answer(commands.POWER)
            return True
        if not (self.wanted or self.must_cut):
            self.cut()
        return False

    def handle_off(self) -> None:
        if self.cut_now:  # older than our `<0>`, and perhaps than a `<1 MAIN>` before it
            return
        if self._untouched:  # "off" may be the pause of an overload, which only `<0>` ends
            self._found_off = True
            self.cut()
            return
        if self.must_cut:
            self._link.accept_answer(commands.POWER)
        self.off = True
        self.on = self.must_cut = False

    def _send_switch(self, awaited: int, command: bytes) -> bool:
        self._untouched = self.prog_on = False
        self._ask_next = True
        return self._link.send(awaited, command)

    def _send_status_query(self) -> bool:
        self._ask_next = False
        return self._link.send_status_query()
