"""The safety case for one layout, as one HTML file."""
