"""The CPU's scalar placer: one scheduling loop in Numba, over the calendar that suits the problem.

`placer` is its JAX side. `machine_code` imports the other modules, and with them Numba, only when it must compile.
"""
