"""MACC's firmware. The same files run on MicroPython and on CPython."""
