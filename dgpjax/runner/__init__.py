"""Runs any search method on many problems, without knowing one by name.

To write a method, read `method` first. These modules are all that a method needs:

    method      the interface: a tile size, a first state, and a device call that makes some generations
    job         what a method works on: some runs of one problem, with their budget and their state
    incumbent   how schedules are compared, and the best one so far
    log         the loop over generations inside a kernel, and what it records
    runs        turns a kernel's arrays into a checked result
    solver      what goes around a method: islands, the lower bound (`bounding`) and polishing

`search` is the host loop. It uses `execution` to spread the jobs over threads, devices and processes, and
`checkpoints` to save and resume them.
"""
