"""A folder per family of processes, with its two engines side by side.

In each, `process` has the parameters, `agents` the rule from one Mesa agent's point of view, and
`fast` the *kernels*: the compiled functions that make the same runs, in distribution, on arrays.
"""
