"""Search methods and bounds, one a file."""
