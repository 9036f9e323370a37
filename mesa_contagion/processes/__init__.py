"""A folder per family of processes, with its two engines side by side."""
