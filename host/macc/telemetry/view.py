"""A state in words, as the panel, the terminal and MQTT show it."""

from itertools import chain, repeat
from typing import Any

from macc.telemetry import words
from macc.telemetry.messages import State, TrainRow
from macc.telemetry.railway import Whereabouts, railway_of, train_ahead
from macc.telemetry.words import Compiled
from maccfw import codes
from maccfw.report import status

View = dict[str, Any]

NETWORK_KEYS = ("segment", "at_mm", "heading", "waits_for")  # of a train, besides the others

_TRAIN_FLAGS = {
    "unsure": status.TRAIN_UNSURE,
    "overdue": status.TRAIN_OVERDUE,
    "by_hand": status.TRAIN_BY_HAND,
    "dwelling": status.TRAIN_DWELLING,
    "withdrawn": status.TRAIN_WITHDRAWN,
    "seeking": status.TRAIN_SEEKING,
}
_HEALTH = {
    "isolated": status.CHANNEL_ISOLATED,
    "stuck": status.CHANNEL_STUCK,
    "dead": status.CHANNEL_DEAD,
}


def describe(state: State, layout: Compiled) -> View:
    cause = {
        "code": words.cause_word(state.cause),
        "subject": words.subject_word(state.subject, layout),
    }
    return {
        "at_s": round(state.at_s, 3),
        "state": words.state_word(state.state),
        "phase": words.word(words.PHASES, state.state),
        "first_cause": cause if state.cause else None,
        "track_power": bool(state.lines & status.LINE_RAILS_LIVE),
        "station_ready": bool(state.lines & status.LINE_STATION_READY),
        "direction": direction(state),
        "trains": describe_trains(state, layout),
        "blocks": [_block(state, layout, index) for index in range(len(layout["detectors"]))],
        "turnouts": _turnouts(state, layout),
    }


def direction(state: State) -> str:
    return "down" if state.lines & status.LINE_DOWN else "up"


def describe_trains(state: State, layout: Compiled) -> list[View]:
    pairs = zip(layout["trains"], state.trains, strict=True)
    views = [_train(train["name"], row, layout) for train, row in pairs]
    railway = railway_of(layout)
    trains = railway.whereabouts(state)
    for index, view in enumerate(views):
        front = trains[index].place()
        if "dwelling" in view["flags"]:
            view["stop"] = railway.stop_at(front)
        if railway.is_network:
            other = _train_name(_waits_for(state, index, trains), layout)
            more = (front.segment, front.at_mm, "up" if front.up else "down", other)
            view |= zip(NETWORK_KEYS, more, strict=True)
    return views


def _train_name(number: int, layout: Compiled) -> str | None:
    """The board numbers trains from 1, so that 0 can be none."""
    return layout["trains"][number - 1]["name"] if 0 < number <= len(layout["trains"]) else None


def _waits_for(state: State, index: int, trains: list[Whereabouts]) -> int:
    """The board names a train that is awaited at a junction, but not the one ahead in a queue."""
    row = state.trains[index]
    if row.speed_mm_s or state.state not in (codes.STATE_RUNNING, codes.STATE_PARKING):
        return 0
    if len(state.junctions) >= len(trains) and (number := state.junctions[index - len(trains)]):
        return number
    if row.limit_mm_s or row.flags & (status.TRAIN_DWELLING | status.TRAIN_WITHDRAWN):
        return 0
    ahead = train_ahead(trains[index], trains)
    return 0 if ahead is None else ahead + 1


def _train(name: str, row: TrainRow, layout: Compiled) -> View:
    view: View = {"name": name, **row._asdict()}
    detectors = layout["detectors"]
    view["block"] = detectors[row.block]["name"] if row.block < len(detectors) else None
    view["action"] = words.word(words.ACTIONS, row.action)
    view["gap_state"] = words.word(words.GAPS, row.gap_state)
    view["gap_mm"] = None if row.gap_mm == -1 else row.gap_mm
    view["flags"] = [flag for flag, bit in _TRAIN_FLAGS.items() if row.flags & bit]
    view["stop"] = None
    return view


def _turnouts(state: State, layout: Compiled) -> list[View]:
    cells = chain(state.junctions, repeat(0))
    return [
        {
            "name": turnout["name"],
            "position": _position(cell, bool(turnout.get("inverted"))),
            "train": _train_name(cell >> 8, layout),
        }
        for drive, cell in zip(words.drives(layout), cells, strict=False)
        for turnout in drive
    ]


def _position(cell: int, inverted: bool) -> str:
    if cell & status.TURNOUT_FAILED:
        return "failed"
    if cell & status.TURNOUT_SET:
        return "thrown" if bool(cell & status.TURNOUT_THROWN) != inverted else "closed"
    return "moving" if cell & status.TURNOUT_MOVING else "unknown"


def _block(state: State, layout: Compiled, index: int) -> View:
    detector = layout["detectors"][index]
    bits, holder = state.blocks[index], state.holders[index]
    channels = state.channels[2 * index : 2 * index + len(detector["channels"])]
    lasting_mm_s, in_force_mm_s = detector.get("limit_mm_s"), state.restrictions_mm_s[index]
    return {
        "name": detector["name"],
        "aspect": words.ASPECTS.get(bits & status.BLOCK_ASPECT, words.ASPECTS[codes.ASPECT_RED]),
        "train": _train_name(holder, layout),
        "closed": bool(bits & status.BLOCK_CLOSED),
        "obstructed": bool(bits & status.BLOCK_OBSTRUCTED),
        "limit_mm_s": lasting_mm_s or None,
        "restriction_mm_s": None if in_force_mm_s in (0, lasting_mm_s) else in_force_mm_s,
        "channels": [
            {
                "occupied": bool(channel & status.CHANNEL_OCCUPIED),
                "health": next((word for word, bit in _HEALTH.items() if channel & bit), "ok"),
            }
            for channel in channels
        ],
    }
