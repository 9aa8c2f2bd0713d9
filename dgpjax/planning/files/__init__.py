"""A format a file or folder. Each has `read(path, options, findings) -> Project`."""
