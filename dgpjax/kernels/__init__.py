"""The building blocks of every kernel: indexing, padding, random numbers and the names of array axes."""
