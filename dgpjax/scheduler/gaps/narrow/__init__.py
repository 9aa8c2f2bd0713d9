"""Gap lists on a CPU: loops over just the tasks, resources and rows in use."""
