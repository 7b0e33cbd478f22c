"""The laptop's end of the link, and what it feeds: the log, MQTT and the terminal."""
