"""The way from a project to a problem of the model, and back."""
