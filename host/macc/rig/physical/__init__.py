"""Scenarios on a real controller, through a second Pico that runs `firmware/rig`."""
