"""From the table of tasks to the rows of a project."""
