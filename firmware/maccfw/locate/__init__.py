"""From evidence to positions: where each front may be, and where each rear has surely got to."""
