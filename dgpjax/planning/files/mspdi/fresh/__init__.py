"""The plan as MS Project XML, for a project that did not come in that format."""
