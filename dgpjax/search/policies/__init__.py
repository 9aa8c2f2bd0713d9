"""Searching for a policy, and judging one, where durations are not known."""
