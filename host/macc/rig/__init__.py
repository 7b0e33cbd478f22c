"""Joins a world to the firmware on a runtime, and tries to break it."""
