"""The DCC-EX driver. The rest of the firmware uses `Station`, `Fleet` and `Accessories`."""
