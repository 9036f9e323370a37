"""The kernels that run rules. They hold no user's code, so they are cached like any other."""
