"""Before 5.6 one packet waits while another goes out, and the main loop waits with any third."""

import random

PACKET_US = 8_500
ACCESSORY_US = 26_500  # four packets switch a coil on, and four more switch it off


class Waveform:
    """It follows only the packets that accessory orders hold up. Others have measured latencies."""

    def __init__(self, rng: random.Random) -> None:
        self.blocks_until_us = 0
        self._rng = rng
        self._room_us = 0  # when the waiting packet begins, and so makes room for the next
        self._idle_us = 0
        self._accessories_end_us = 0

    def send_accessory(self, now_us: int) -> int:
        """Return when its first packet begins."""
        begins_us = self._idle_us = max(self._idle_us, now_us + self._rng.randrange(PACKET_US))
        self._append(ACCESSORY_US)
        self._append(ACCESSORY_US)
        self._accessories_end_us = self._idle_us
        return begins_us

    def send_packet(self, now_us: int) -> int:
        """Return the earliest time at which it can have been sent."""
        if self._accessories_end_us <= now_us:
            return now_us
        self._append(PACKET_US)
        return self._idle_us

    def _append(self, length_us: int) -> None:
        self.blocks_until_us = self._room_us
        self._room_us = self._idle_us
        self._idle_us += length_us
