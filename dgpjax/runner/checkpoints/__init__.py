"""Saving a search or a training, and resuming it. `keeper` is the way in."""
