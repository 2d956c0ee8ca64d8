"""Benchmarks, profiles, status and limit reference points."""
