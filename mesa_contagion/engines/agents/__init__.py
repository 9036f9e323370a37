"""The agent engine: plain Python on Mesa agents, and the reference for the fast path."""
