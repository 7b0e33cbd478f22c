"""Puts trains on the track and takes them off, as a person does, with the blades set to suit."""

from collections.abc import Mapping

from macc.layout.file.model import Layout
from macc.layout.path import Path
from macc.world.body import Body
from macc.world.cars import fittings
from macc.world.conditions import Makeup
from macc.world.placing import Spot, blades_to_suit, spot_at_detector
from macc.world.track import Track
from macc.world.turnouts import Drives

START_PAST_MM = 100


class Carrier:
    def __init__(
        self,
        layout: Layout,
        paths: Mapping[str, Path],
        makeup: Makeup,
        track: Track,
        drives: Drives,
    ) -> None:
        self._layout = layout
        self._paths = paths
        self._makeup = makeup
        self._track = track
        self._drives = drives
        self._lifted_from: dict[Body, dict[str, bool]] = {}  # how the blades lay under each

    def build_body(self, train: str) -> Body:
        """It is ready for its start, but not yet on the track."""
        start = self._layout.trains[train].start
        return self._body_at(train, start, spot_at_detector(self._paths[train], start))

    def put_at_starts(self, trains: list[Body]) -> None:
        with self._track.rearranging(0) as bodies:
            for body in trains:
                self._stand(0, body, self._layout.trains[body.name].start, None)
                bodies.append(body)

    def place(self, now_us: int, body: Body, detector: str, up: bool | None) -> None:
        """A tail that lies in that very spot, and whose own train is off the track, is removed."""
        self._lifted_from.pop(body, None)
        self._track.move(body, now_us, 0.0, 0.0)
        with self._track.rearranging(now_us) as bodies:
            bodies[:] = [each for each in bodies if body not in (each, each.parted_from)]
            self._stand(now_us, body, detector, up)
            bodies.append(body)
            orphans = [each for each in bodies if each.parted_from not in (None, *bodies)]
            for tail in orphans:
                if body.overlaps(tail, now_us):
                    bodies.remove(tail)

    def lift(self, now_us: int, body: Body) -> bool:
        """False if it is off the track already."""
        if body not in self._track.bodies:
            return False
        self._track.move(body, now_us, 0.0, 0.0)
        self._lifted_from[body] = self._track.blades_under([body], now_us)
        with self._track.rearranging(now_us) as bodies:
            bodies.remove(body)
        return True

    def put_back(self, now_us: int, body: Body) -> bool:
        """Where it was lifted from, with the blades as they were. False if it was not lifted."""
        if body not in self._lifted_from:
            return False
        with self._track.rearranging(now_us) as bodies:
            self._set_blades(now_us, self._lifted_from.pop(body))
            bodies.append(body)
        return True

    def _stand(self, now_us: int, body: Body, detector: str, up: bool | None) -> None:
        """It is whole again. On a plain ring, its count stays in the lap that it had reached."""
        train, network = body.name, self._layout.network
        spot = spot_at_detector(self._paths[train], detector, up)
        past_mm = self._past_mm(detector, spot)
        behind_mm = self._makeup.length_mm(train, self._layout.trains[train]) - past_mm
        lies = blades_to_suit(network, self._track.lanes.joins, spot, past_mm, behind_mm)
        self._set_blades(now_us, lies)
        new = self._body_at(train, detector, spot)
        lap_mm = new.footing.lane.lap_mm
        laps = 0 if network.turnouts else round((body.from_mm - new.from_mm) / lap_mm)
        body.footing, body.from_mm = new.footing, new.from_mm + laps * lap_mm
        body.length_mm, body.solids, body.fittings = new.length_mm, new.solids, new.fittings
        body.wrecked = False

    def _set_blades(self, now_us: int, lies: Mapping[str, bool]) -> None:
        """Call it while rearranging, before the train that they are to suit is put on."""
        track = self._track
        self._drives.set_by_hand(now_us, lies, track.blades_under(track.bodies, now_us))
        track.lay_as_blades_lie(now_us, track.bodies)

    def _past_mm(self, detector: str, spot: Spot) -> float:
        """From the spot to the leading end. A person goes by the detector, not by the file."""
        segment, makeup = spot.run.segment, self._makeup
        if self._layout.detectors[detector].kind == "current":
            length_mm = self._layout.network.lengths_mm[segment]
            error_mm = makeup.rail_gap_mm(segment, spot.at_mm, length_mm) - spot.at_mm
        else:
            error_mm = makeup.detector_error_mm(detector)
        return START_PAST_MM + (error_mm if spot.run.up else -error_mm)

    def _body_at(self, train: str, detector: str, spot: Spot) -> Body:
        filed, makeup = self._layout.trains[train], self._makeup
        length_mm, past_mm = makeup.length_mm(train, filed), self._past_mm(detector, spot)
        facing = spot.run if spot.loco_leads else spot.run.reversed()
        footing = self._track.lanes.footing(facing, spot.at_mm, spot.own_mm)
        front_mm = spot.own_mm + (past_mm if spot.loco_leads else length_mm - past_mm)
        solids = makeup.solids(train, length_mm, filed.unseen_mm)
        body = Body(train, footing, front_mm, length_mm, solids)
        body.fittings = fittings(filed, length_mm)
        return body
