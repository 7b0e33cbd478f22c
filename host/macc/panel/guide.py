"""The way back to running: where the trouble is, and the one thing to do next.

A step has a `command` only if the board, as last heard, would accept it.
"""

from typing import Any

from macc.telemetry import advice, words
from macc.telemetry.hub import Hub
from macc.telemetry.messages import State, refusal_words
from macc.telemetry.railway import Piece, overlap, railway_of
from macc.telemetry.words import Compiled
from maccfw import codes
from maccfw.report import status

Step = dict[str, Any]

_TAPE_MM = 60  # a detector may be this far from where the file says
_PLACED_MM = 200  # a train that was put there has its front less far than this past a detector


def next_step(hub: Hub) -> Step | None:
    """None while trains run, and whenever the board's state is not known."""
    state, layout = hub.state, hub.layout
    if state is None or layout is None or hub.stale:
        return None
    if state.state in (codes.STATE_BRAKING, codes.STATE_STOPPING):
        return {"stage": "mend", "text": "Wait: the trains are stopping."}
    if state.state == codes.STATE_HELD:
        return {"stage": "start", "text": "The trains are held.", "command": "start"}
    if state.state not in (codes.STATE_TRIPPED, codes.STATE_IDLE):
        return None
    if state.lines & status.LINE_STOP_BUTTON:
        return _refused(codes.REFUSED_STOP_BUTTON, codes.SUBJECT_OPERATOR, layout)
    for index, row in enumerate(state.trains):
        if row.flags & status.TRAIN_UNSURE and not row.flags & status.TRAIN_WITHDRAWN:
            name = layout["trains"][index]["name"]
            text = f"Stand {name} with its front 50 to 150 mm past a detector, and say which."
            return {"stage": "locate", "text": text, "locate": index, "where": {"train": index}}
    if state.state == codes.STATE_TRIPPED:
        text = "When the cause is put right, reset. Nothing moves yet."
        return {"stage": "reset", "text": text, "command": "reset"}
    return _before_a_start(hub, state, layout)


def _before_a_start(hub: Hub, state: State, layout: Compiled) -> Step:
    if not state.lines & status.LINE_STATION_READY:
        return _refused(codes.REFUSED_STATION_NOT_READY, codes.SUBJECT_STATION, layout)
    if all(row.flags & status.TRAIN_WITHDRAWN for row in state.trains):
        return {"stage": "locate", "text": "No train is on the track. Bring one in.", "locate": 0}
    if event := hub.start_refusal:
        return _refused(event.value & 0xFF, event.value >> 8, layout) | {"try": "start"}
    if stray := _stray_detector(state, layout):
        return _refused(codes.REFUSED_UNEXPECTED_OCCUPIED, stray, layout) | {"try": "start"}
    if state.lines & status.LINE_START_IN_DOUBT:
        if unseen := _unseen_train(state, layout):
            return _refused(codes.REFUSED_TRAIN_NOT_SEEN, unseen, layout) | {"try": "start"}
        text = "The controller's start check has not passed. If you try, it will say why."
        return {"stage": "mend", "text": text, "try": "start"}
    text = "All is ready. Take your hands off the track, and start."
    for train, row in zip(layout["trains"], state.trains, strict=True):
        if row.flags & status.TRAIN_SEEKING:
            text += f" {train['name']} will creep to its next detector while the others wait."
    return {"stage": "start", "text": text, "command": "start"}


def _refused(refusal: int, subject: int, layout: Compiled) -> Step:
    why: advice.Advice = refusal_words(refusal | subject << 8, layout)[2]
    return {"stage": "mend", "text": f"{why.what}. {why.remedy}", "where": where(subject, layout)}


def _stray_detector(state: State, layout: Compiled) -> int | None:
    """The subject of one that is occupied outside all the track that trains hold."""
    railway = railway_of(layout)
    trains = [t for t in railway.whereabouts(state) if not t.row.flags & status.TRAIN_WITHDRAWN]
    held = [piece for train in trains for piece in train.held]
    for index, detector in enumerate(layout["detectors"]):
        if detector.get("kind", "beam") == "beam" and _sees(state, index):
            segment, at_mm, span_mm = railway.network.detectors[detector["name"]]
            if not overlap([Piece(segment, at_mm - _TAPE_MM, at_mm + span_mm + _TAPE_MM)], held):
                return codes.SUBJECT_DETECTOR + index
    return None


def _unseen_train(state: State, layout: Compiled) -> int | None:
    """The subject of a pair of beams that is clear, though a train should stand just past it."""
    railway = railway_of(layout)
    for train in railway.whereabouts(state):
        if train.row.flags & status.TRAIN_WITHDRAWN:
            continue
        for index, detector in enumerate(layout["detectors"]):
            segment, at_mm, span_mm = railway.network.detectors[detector["name"]]
            under = overlap(
                [Piece(segment, at_mm, at_mm + span_mm)], train.pieces(-_PLACED_MM, -50)
            )
            if under and len(detector["channels"]) == 2 and span_mm and not _sees(state, index):
                return codes.SUBJECT_DETECTOR + index
    return None


def _sees(state: State, detector: int) -> bool:
    bits = status.CHANNEL_OCCUPIED | status.CHANNEL_ISOLATED
    channels = state.channels[2 * detector : 2 * detector + 2]
    return any(channel & bits == status.CHANNEL_OCCUPIED for channel in channels)


def where(subject: int, layout: Compiled) -> dict[str, int | str] | None:
    """What to mark on the plan."""
    kind, index = subject & ~codes.INDEX_MASK, subject & codes.INDEX_MASK
    if kind == codes.SUBJECT_TRAIN:
        return {"train": index}
    if kind in (codes.SUBJECT_DETECTOR, codes.SUBJECT_CHANNEL):
        return {"detector": index // 2 if kind == codes.SUBJECT_CHANNEL else index}
    if kind == codes.SUBJECT_TURNOUT:
        return {"turnout": words.subject_word(subject, layout)}
    return None
