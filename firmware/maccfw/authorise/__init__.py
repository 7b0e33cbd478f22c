"""From positions to permission: how far, and how fast, each train may go."""
