"""The two ways to make a run, agents and kernels, and the records that both hand back."""
