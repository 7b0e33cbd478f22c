"""From a wired layout to a measured one: `macc commission` and `macc calibrate`."""
