"""Problems, schedules, costs and the feasibility check. No JAX, no files."""
