"""`hybrid`, finished by OR-Tools CP-SAT."""
