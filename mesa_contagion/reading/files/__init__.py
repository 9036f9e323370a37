"""From the bytes of a file to a listing of edges, a module for each step and each format."""
