"""What keeps happening on the rough railway: noise, dirt, hands, and motors that warm up.

None of it is a fault. Each source waits on the agenda, and has a random stream of its own.
"""

import math
import random
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from itertools import count
from typing import NamedTuple

from macc.layout.file.network import Network
from macc.world.body import Body
from macc.world.channel import Channel
from macc.world.conditions import Streams
from macc.world.current import CurrentChannel, RailGaps
from macc.world.decoder import Decoder
from macc.world.lanes import Cover
from macc.world.reach import share_track, within_blocks
from macc.world.roughness import Roughness
from macc.world.station.agenda import Agenda
from macc.world.track import Track

BURST_S = 10
BURST_PULSES_PER_S = 10
HAND_CLEAR_BLOCKS = 2
BLIPPING_AXLES = 0.25  # the share that give a blip as they cross a gap
SHORTEST_DROP_OUT_S = 0.01
SHORTEST_BLIP_S = 0.005
COLD_FOR_S = (120, 600)  # of running; then it warms in steps
_WARMING_STEPS = 6
_WARMING_STEP_S = 10
_HAND_LOOKS_EVERY_S = 0.5
_REMEMBERED = 1000

Script = Iterator[float]  # it acts, and yields the seconds to wait before it acts again


class Mishap(NamedTuple):
    at_s: float
    what: str  # "pulse", "burst", "stall", "hand", "drop-out" or "blip"
    subject: str
    for_s: float


class Mishaps:
    def __init__(
        self, roughness: Roughness, streams: Streams, agenda: Agenda, track: Track
    ) -> None:
        self.latest: deque[Mishap] = deque(maxlen=_REMEMBERED)  # to explain a trip by
        self._rough = roughness
        self._streams = streams
        self._agenda = agenda
        self._track = track
        self._now_us = 0

    def trouble_train(self, body: Body, decoder: Decoder) -> None:
        rough, name = self._rough, body.name
        if rough.cold_speed:
            self._play(self._warming(body, decoder, self._streams(f"warming of {name}")))
        if rough.short_stall_s and rough.short_stalls_per_h:
            rng, per_h = self._streams(f"short stalls of {name}"), rough.short_stalls_per_h
            self._play(self._stalls(body, decoder, rng, per_h, lambda: rough.short_stall_s))
        if rough.long_stall_s and rough.long_stalls_per_h:
            rng, per_h = self._streams(f"long stalls of {name}"), rough.long_stalls_per_h
            draw_s = partial(rng.uniform, 0, rough.long_stall_s)
            self._play(self._stalls(body, decoder, rng, per_h, draw_s))

    def trouble_detectors(self, detectors: Mapping[str, list[Channel]], network: Network) -> None:
        """`detectors` has each one's channels. Call it before any body is enrolled on the track."""
        rough = self._rough
        channels = [channel for each in detectors.values() for channel in each]
        if rough.pulse_ms and rough.pulses_per_h:
            for channel in channels:
                self._play(self._stray_pulses(channel))
        partnered = [channel for each in detectors.values() if len(each) > 1 for channel in each]
        if rough.burst_pulse_ms and rough.bursts_per_h and partnered:
            self._play(self._bursts(partnered))
        beams = {name: each for name, each in detectors.items() if each[0].kind == "beam"}
        if rough.hand_s and rough.hands_per_h and beams:
            self._play(self._hands(beams, network))
        for channel in channels:
            if isinstance(channel, CurrentChannel):
                self._trouble_current(channel)

    def _trouble_current(self, channel: CurrentChannel) -> None:
        if self._rough.drop_out_ms and self._rough.drop_outs_per_h:
            self._play(self._drop_outs(channel))
        if self._rough.blip_ms:
            rng = self._streams(f"blips on {channel.name}")
            self._track.sensors.append(RailGaps(channel, partial(self._blip, channel, rng)))

    def _drop_outs(self, channel: CurrentChannel) -> Script:
        rng, rough = self._streams(f"drop-outs of {channel.name}"), self._rough
        while True:
            yield rng.expovariate(rough.drop_outs_per_h / 3600)
            for_s = rng.uniform(SHORTEST_DROP_OUT_S, rough.drop_out_ms / 1000)
            if channel.drop_out(self._now_us, round(for_s * 1e6)):
                self._note("drop-out", channel.name, for_s)

    def _blip(self, channel: CurrentChannel, rng: random.Random, now_us: int) -> None:
        for_s = rng.uniform(SHORTEST_BLIP_S, self._rough.blip_ms / 1000)
        if rng.random() < BLIPPING_AXLES and channel.blip(now_us, round(for_s * 1e6)):
            self.latest.append(Mishap(now_us / 1e6, "blip", channel.name, for_s))

    def _play(self, script: Script) -> None:
        def resume(now_us: int) -> None:
            self._now_us = now_us
            if (wait_s := next(script, None)) is not None:
                self._agenda.add(now_us + round(wait_s * 1e6), resume)

        resume(self._now_us)

    def _note(self, what: str, subject: str, for_s: float) -> float:
        self.latest.append(Mishap(self._now_us / 1e6, what, subject, for_s))
        return for_s

    def _warming(self, body: Body, decoder: Decoder, rng: random.Random) -> Script:
        cold_steps = round(rng.uniform(*COLD_FOR_S) / _WARMING_STEP_S)
        for steps_left in range(cold_steps + _WARMING_STEPS, -1, -1):
            decoder.warmth = 1 - self._rough.cold_speed * min(1, steps_left / _WARMING_STEPS)
            decoder.update(self._now_us)
            yield _WARMING_STEP_S
            while not body.direction:
                yield _WARMING_STEP_S

    def _stalls(
        self,
        body: Body,
        decoder: Decoder,
        rng: random.Random,
        per_h: float,
        draw_s: Callable[[], float],
    ) -> Script:
        """Afterwards the train gathers speed from rest or leaps to it, as after `train.stall`."""
        while True:
            yield rng.expovariate(per_h / 3600)
            decoder.dirt += 1
            decoder.update(self._now_us)
            self._track.soil(body, self._now_us, 1)
            yield self._note("stall", body.name, draw_s())
            self._track.soil(body, self._now_us, -1)
            decoder.dirt -= 1
            if rng.random() < 0.5:
                decoder.stumble(self._now_us)
            decoder.update(self._now_us)

    def _stray_pulses(self, channel: Channel) -> Script:
        rng, rough = self._streams(f"pulses on {channel.name}"), self._rough
        while True:
            yield rng.expovariate(rough.pulses_per_h / 3600)
            for_s = self._note("pulse", channel.name, rng.uniform(0, rough.pulse_ms / 1000))
            yield from self._pulse(channel, for_s)

    def _bursts(self, channels: list[Channel]) -> Script:
        rng, every_s = self._streams("bursts"), 3600 / self._rough.bursts_per_h
        yield rng.uniform(0, every_s)
        for number in count():
            self._play(self._burst(rng.choice(channels), self._streams(f"burst {number}")))
            yield every_s

    def _burst(self, channel: Channel, rng: random.Random) -> Script:
        most_s = self._rough.burst_pulse_ms / 1000
        quiet_s = 1 / BURST_PULSES_PER_S - most_s / 2
        left_s = self._note("burst", channel.name, BURST_S)
        while (wait_s := quiet_s * rng.expovariate(1)) < left_s:
            yield wait_s
            for_s = rng.uniform(0, most_s)
            yield from self._pulse(channel, for_s)
            left_s -= wait_s + for_s

    def _pulse(self, channel: Channel, for_s: float) -> Script:
        channel.invert(self._now_us, 1)
        yield for_s
        channel.invert(self._now_us, -1)

    def _hands(self, beams: Mapping[str, list[Channel]], network: Network) -> Script:
        """A hand that finds no room waits for some. If that takes a whole period, it is missed."""
        rng, every_s = self._streams("hands"), 3600 / self._rough.hands_per_h
        due_s = rng.uniform(0, every_s)
        near = {name: within_blocks(network, name, HAND_CLEAR_BLOCKS) for name in beams}
        while True:
            yield due_s - self._now_us / 1e6
            while not (free := self._far_from_trains(near)):
                yield _HAND_LOOKS_EVERY_S
            detector = rng.choice(free)
            for channel in beams[detector]:
                channel.cover(self._now_us, 1)
            yield self._note("hand", detector, rng.uniform(0, self._rough.hand_s))
            for channel in beams[detector]:
                channel.cover(self._now_us, -1)
            due_s += every_s * max(1, math.ceil((self._now_us / 1e6 - due_s) / every_s))

    def _far_from_trains(self, near: Mapping[str, list[Cover]]) -> list[str]:
        taken = [each for body in self._track.bodies for each in body.covers(self._now_us)]
        return [name for name, covers in near.items() if not share_track(covers, taken)]
