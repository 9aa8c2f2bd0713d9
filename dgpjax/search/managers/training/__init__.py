"""Evolving a manager on many problems."""
