"""Trains from other programs: JMRI's roster, and speed tables."""
