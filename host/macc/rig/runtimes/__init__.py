"""What the firmware can run on.

Each runtime is a module with `run(bench)`, which goes on until the bench raises `Finished`, and
`UNSUPPORTED`, the names of the faults that it cannot inject.
"""

NAMES = ("cpython", "micropython", "rp2040")
