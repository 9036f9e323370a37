"""The named Mesa models, a file for each family of process."""
