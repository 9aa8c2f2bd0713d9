"""The search for the cost/time curve."""
