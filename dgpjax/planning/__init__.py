"""Real projects: spreadsheets with names and dates, turned into a problem and explained back. No JAX."""
