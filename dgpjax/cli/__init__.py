"""One command a file: argument parsing and printing only."""
