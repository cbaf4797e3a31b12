"""What the families share on the way to the core: standard coordinates, starts and flags."""
