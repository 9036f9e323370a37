"""Making machine code of a user's function. Nothing here is cached on disk."""
