"""Puts functions' bodies in place of their calls. On a Pico that saves both time and heap."""
