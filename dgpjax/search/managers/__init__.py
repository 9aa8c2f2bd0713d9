"""Managers: trees of questions and scoring rules, which choose the next task and its mode."""
