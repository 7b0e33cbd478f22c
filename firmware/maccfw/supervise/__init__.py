"""The monitor and the fail-safe: whether the rails may be live at all."""
