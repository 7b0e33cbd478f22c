"""Layout files: read, check, import, and compile to the firmware's integers."""
