"""The log: one SQLite file. docs/protocol.md has its format."""
