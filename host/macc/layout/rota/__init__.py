"""The rota: one order in which all trains can finish their laps, so that none can deadlock.

`search.find_round` finds a round for the itineraries of `model`, and `verify` checks it. The other
modules are the search's parts. Nothing here knows of track: a resource is only a number.
"""
