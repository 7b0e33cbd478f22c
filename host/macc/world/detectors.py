"""Builds a detector's channels as they truly are: a little out of place, and a little late."""

from collections.abc import Callable

from macc.layout.file.model import USUAL_OFF_MS, Layout, Pin
from macc.world.cars import MAGNET_MM
from macc.world.channel import Channel, Wire
from macc.world.conditions import Makeup
from macc.world.current import CurrentChannel
from macc.world.lanes import Cover
from macc.world.station.agenda import Agenda

MAGNET_ACTS_MM = 15


class MagnetChannel(Channel):
    """A reed or Hall switch."""

    kind = "magnet"
    reach_mm = (MAGNET_ACTS_MM - MAGNET_MM) / 2


def build_channels(
    layout: Layout, name: str, makeup: Makeup, wire_to: Callable[[Pin], Wire], agenda: Agenda
) -> list[Channel]:
    detector, site = layout.detectors[name], layout.network.detectors[name]
    a_mm, high = site.at_mm + makeup.detector_error_mm(name), detector.occupied == "high"
    channels = []
    for side, pin in detector.channels.items():
        label, wire = f"{name}.{side}", wire_to(pin)
        arrival_us = makeup.arrival_us(name, detector.on_ms)
        release_us = makeup.release_us(label, detector.off_ms, detector.kind)
        channel: Channel
        if detector.kind == "current":
            watched = _true_rails(layout, name, makeup)
            channel = CurrentChannel(label, watched, makeup.dead_reading(name), high, wire, agenda)
        elif detector.kind == "magnet":
            channel = MagnetChannel(label, site.segment, a_mm, high, wire, agenda)
            channel.chatter, channel.least_pulse_us = makeup.bounce(label), 0
            release_us = max(release_us, arrival_us)  # a late pulse is no shorter
        else:
            at_mm = a_mm + (site.span_mm if side == "b" else 0)
            channel = Channel(label, site.segment, at_mm, high, wire, agenda)
            channel.chatter = makeup.chatter(label)
            channel.least_pulse_us = 0 if detector.off_ms > USUAL_OFF_MS else None
        channel.arrival_us, channel.release_us = arrival_us, release_us
        channels.append(channel)
    return channels


def _true_rails(layout: Layout, name: str, makeup: Makeup) -> list[Cover]:
    network, rails = layout.network, []
    for segment, at_mm, span_mm in network.watched[name]:
        length_mm = network.lengths_mm[segment]
        ends_mm = (makeup.rail_gap_mm(segment, mm, length_mm) for mm in (at_mm, at_mm + span_mm))
        rails.append(Cover(segment, *sorted(ends_mm)))
    return rails
