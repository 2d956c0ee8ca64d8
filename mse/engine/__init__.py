"""The simulation: arrays in, arrays out."""
