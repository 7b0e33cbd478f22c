"""A simulated DCC-EX command station, as seen from its Serial1 port."""

from macc.world.station.dialect import VERSIONS
from macc.world.station.station import Station

__all__ = ["VERSIONS", "Station"]
