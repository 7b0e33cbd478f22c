"""A track plan, worked out from nothing but how the segments join."""
