"""The serial scheduler: one interface, and a placer a file behind it."""
