"""State-space, run-reconstruction and hierarchical models, sampled with NumPyro."""
