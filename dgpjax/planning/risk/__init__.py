"""How likely a plan's dates are when durations vary, and the search for a plan that is safe."""
