"""Carrying out a policy in many futures at once. docs/risk.md has the rules."""
