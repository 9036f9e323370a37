"""Threshold contagion (Watts 2002)."""
