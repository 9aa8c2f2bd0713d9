"""Several projects that share their people: merged into one to be planned, and taken apart again for their owners.

In the merged project, each has a summary row whose id is its name, and its rows have the ids "name/own id".
"""
