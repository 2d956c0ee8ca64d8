"""Spawner-recruit fits, productivity scenarios and conditioning."""
