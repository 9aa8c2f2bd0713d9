"""A project as its owner wrote it, whatever the format."""
