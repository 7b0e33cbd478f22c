"""The track that a board or a log describes, as its buffers and its blocks.

A description without segments says only whether it is a loop.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

from macc.telemetry.words import Compiled


@dataclass(frozen=True)
class Buffer:
    at_mm: int
    direction: str  # of a train that runs toward it: "up" or "down"


@dataclass(frozen=True)
class Block:
    name: str
    from_mm: int  # on its detector's segment
    length_mm: int


@dataclass(frozen=True)
class Track:
    length_mm: int
    buffers: tuple[Buffer, ...]
    blocks: tuple[Block, ...]  # in the board's order


def is_network(layout: Compiled) -> bool:
    return "segments" in layout


def track_of(layout: Compiled) -> Track:
    """A network's buffers are left out: `network_of` has them, with their segments."""
    length_mm = layout["length_mm"]
    if is_network(layout):
        return Track(length_mm, (), tuple(_blocks_on_segments(layout)))
    marks = [(each["name"], each["at_mm"]) for each in layout["detectors"]]
    buffers: tuple[Buffer, ...] = ()
    if layout.get("loop"):
        marks += [(name, at_mm + length_mm) for name, at_mm in marks[:1]]
    else:
        buffers = (Buffer(0, "down"), Buffer(length_mm, "up"))
    blocks = (Block(name, at_mm, to_mm - at_mm) for (name, at_mm), (_, to_mm) in pairwise(marks))
    return Track(length_mm, buffers, tuple(blocks))


def _blocks_on_segments(layout: Compiled) -> Iterator[Block]:
    ends_mm = {each["name"]: each["length_mm"] for each in layout["segments"]}
    detectors: list[Compiled] = layout["detectors"]
    for this, following in zip(detectors, [*detectors[1:], {}], strict=False):
        same = following.get("segment") == this["segment"]
        to_mm = following["at_mm"] if same else ends_mm[this["segment"]]
        yield Block(this["name"], this["at_mm"], to_mm - this["at_mm"])
