"""Population annealing of task order and modes together."""
