"""Each risk in an owner's words."""

from macc.layout.file.risks import (
    BACKWARD_RUNAWAYS,
    FALSE_READINGS,
    LOST_CARS,
    SHORT_OVERLAPS,
    STUCK_TURNOUTS,
)

DANGERS = {
    LOST_CARS: "If a coupling parts, the next train may run into the cars that are left behind.",
    FALSE_READINGS: "If a detector sees a train that is not there, a stalled train may be hit.",
    SHORT_OVERLAPS: "If a train stops obeying, it may run off the end of the track.",
    BACKWARD_RUNAWAYS: "If a train sets off the wrong way, it may hit another before it stops.",
    STUCK_TURNOUTS: "If a turnout fails to move, a train may run into the one on its other track.",
}
WANTS_OF_ROOM = {
    LOST_CARS: "there is no room for all the detectors that would show each train to be whole",
    BACKWARD_RUNAWAYS: "a waiting train has no room behind it in which to be seen and stopped",
    STUCK_TURNOUTS: "there are no contacts, and a train on the wrong track has no room to stop",
}
PRECAUTIONS = {
    LOST_CARS: "Use couplings that you trust, and keep the trains in sight.",
    FALSE_READINGS: "Keep the detectors' wires away from the track bus, and stop if one flickers.",
    SHORT_OVERLAPS: "Fit a firm buffer at each end.",
    BACKWARD_RUNAWAYS: "Stand each loco facing the way it will run, and watch every start.",
    STUCK_TURNOUTS: "Try each turnout before you run, and let no other throttle throw it.",
}
