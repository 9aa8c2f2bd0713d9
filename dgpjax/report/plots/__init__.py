"""Plots of runs and of the paper's experiments."""
