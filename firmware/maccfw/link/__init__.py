"""The link to the laptop. Unplugged, asleep or babbling, it never disturbs the trains."""
