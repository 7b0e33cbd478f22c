"""A layout: the tables of a file, found to agree with each other."""

from typing import Self

from pydantic import model_validator

from macc.layout.file.consistency import check_consistency
from macc.layout.file.detectors import USUAL_OFF_MS, Detector
from macc.layout.file.network import Drive
from macc.layout.file.pins import Pin
from macc.layout.file.tables import (
    MAX_CROSSINGS,
    MAX_DETECTORS,
    MAX_SEGMENTS,
    MAX_TRAINS,
    MAX_TURNOUTS,
    Board,
    Expander,
    Stop,
    Tables,
    Track,
)
from macc.layout.file.trackwork import Crossing, Segment, Turnout
from macc.layout.file.trains import (
    MAX_ADDRESS,
    MAX_MOMENTUM_S,
    MAX_RUN_ON_S,
    MAX_START_DELAY_S,
    MAX_TOLERANCE,
    MAX_TRAIN_MM,
    MIN_TRAIN_MM,
    TOP_STEP,
    USUAL_START_DELAY_S,
    USUAL_TOLERANCE,
    Profile,
    Train,
)
from macc.layout.file.values import MAX_SPEED_MM_S, MAX_TRACK_MM, Name

__all__ = [
    "MAX_ADDRESS",
    "MAX_CROSSINGS",
    "MAX_DETECTORS",
    "MAX_MOMENTUM_S",
    "MAX_RUN_ON_S",
    "MAX_SEGMENTS",
    "MAX_SPEED_MM_S",
    "MAX_START_DELAY_S",
    "MAX_TOLERANCE",
    "MAX_TRACK_MM",
    "MAX_TRAINS",
    "MAX_TRAIN_MM",
    "MAX_TURNOUTS",
    "MIN_TRAIN_MM",
    "TOP_STEP",
    "USUAL_OFF_MS",
    "USUAL_START_DELAY_S",
    "USUAL_TOLERANCE",
    "Board",
    "Crossing",
    "Detector",
    "Drive",
    "Expander",
    "Layout",
    "Name",
    "Pin",
    "Profile",
    "Segment",
    "Stop",
    "Track",
    "Train",
    "Turnout",
]


class Layout(Tables):
    @model_validator(mode="after")
    def _consistent(self) -> Self:
        check_consistency(self)
        return self
