"""The files that planners bring. Each format has its reader and its writer together, in one file or folder."""
