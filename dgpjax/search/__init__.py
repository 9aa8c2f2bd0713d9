"""The searches. Each has its kernel and its host code in one file or folder."""
