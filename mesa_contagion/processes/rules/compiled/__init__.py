"""Making machine code of a user's function. Nothing here is cached on disk.

A kernel and a compiled rule exchange data through a `Workspace`, a set of shared arrays. Its
*cursor* holds the number of the node that is being asked about, so that an error can be traced
to it.
"""
