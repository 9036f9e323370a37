"""The fast path: compiled kernels over arrays."""
