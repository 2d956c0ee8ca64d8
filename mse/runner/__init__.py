"""Expand a study, schedule its scenarios, and write and load results."""
