"""The search for the least makespan: a population of activity lists, justified forward and backward."""
