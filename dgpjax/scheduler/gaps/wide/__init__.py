"""Gap lists on a GPU or under `vmap`: whole arrays, in as few kernels as XLA can be brought to make.

A task takes one reduction to fit, one more if tasks pause, and one to choose. All else is fused into those, or done
once for a turn of several tasks. `scripts/checks/cuda_launches.py` shows what a change here does to that.
"""
