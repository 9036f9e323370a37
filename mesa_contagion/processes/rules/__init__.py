"""A user's own rule: one plain function, interpreted among agents and compiled for kernels."""
