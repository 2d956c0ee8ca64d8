"""Salmon harvest strategy evaluation."""

__version__ = "0.1.0"
