"""Packets for accessory decoders. They are never refreshed, so dead rails lose an order."""

import random
from collections import deque
from collections.abc import Callable

from macc.world.station.agenda import Agenda
from macc.world.station.dialect import Dialect
from macc.world.station.locos import Locos

DECODERS = 512
OUTPUTS = 4  # of each decoder
FIRST_PACKET_US = (7_000, 19_000)  # in 5.6, from an order to the end of its first "on" packet
EACH_ORDER_US = 68_000  # in its queue
EACH_ORDER_AFTER_STOP_US = 165_000
ON_PACKET_US = 8_000

Order = tuple[int, bool]  # the linear address, and whether it is thrown


def linear_address(decoder: int, output: int) -> int | None:
    """None if the station refuses it."""
    is_valid = 0 <= decoder < DECODERS and 0 <= output < OUTPUTS
    return (decoder - 1) * OUTPUTS + output + 1 if is_valid else None


def decoder_and_output(linear: int) -> tuple[int, int]:
    return (linear - 1) // OUTPUTS + 1, (linear - 1) % OUTPUTS


class Accessories:
    """Before 5.6 an order holds everything up. From 5.6 it joins a queue that speeds overtake."""

    def __init__(
        self,
        dialect: Dialect,
        rng: random.Random,
        agenda: Agenda,
        locos: Locos,
        on_packet: Callable[[int, bool], None],
    ) -> None:
        self._has_queue = dialect.series >= (5, 6)
        self._rng = rng
        self._agenda = agenda
        self._locos = locos
        self._on_packet = on_packet
        self._queue: deque[Order | None] = deque()  # the first is going out

    def send(self, now_us: int, order: Order | None) -> None:
        """None takes an order's time, and moves nothing on this railway."""
        if not self._has_queue:
            at_us = self._locos.waveform.send_accessory(now_us) + ON_PACKET_US
            self._agenda.add(at_us, lambda _: self._deliver(order))
            return
        self._queue.append(order)
        if len(self._queue) == 1:
            latency_us = self._rng.randint(*FIRST_PACKET_US) if order else FIRST_PACKET_US[0]
            self._agenda.add(now_us + latency_us, self._begin_order)

    def forget(self) -> None:
        self._queue.clear()

    def _begin_order(self, now_us: int) -> None:
        self._deliver(self._queue[0])
        lasts_us = EACH_ORDER_AFTER_STOP_US if self._locos.hogs() else EACH_ORDER_US
        self._agenda.add(now_us + lasts_us, self._end_order)

    def _end_order(self, now_us: int) -> None:
        self._queue.popleft()
        if self._queue:
            self._begin_order(now_us)

    def _deliver(self, order: Order | None) -> None:
        if order:
            self._on_packet(*order)
