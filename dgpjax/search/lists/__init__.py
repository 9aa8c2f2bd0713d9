"""The search for the least makespan: a population of task lists, justified forward and backward."""
