"""Batching, devices, the host loop, checkpoints and results."""
