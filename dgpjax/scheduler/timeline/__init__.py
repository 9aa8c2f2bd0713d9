"""The placer for any problem in pure JAX: whole-array operations on steps that all of a lane's resources share."""
