"""The branching process."""
