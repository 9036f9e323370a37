"""Nodes and edges as plain lists: what the readers produce, and what networks are built from."""
