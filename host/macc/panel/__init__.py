"""The web page: a hub shown in a browser."""
