"""Sweeps over factors, the risk of a plan, and comparisons of methods."""
