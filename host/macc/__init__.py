"""MACC on the laptop: layouts, the simulated world, the rig, telemetry and the safety case."""
