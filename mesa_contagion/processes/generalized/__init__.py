"""Generalized contagion (Dodds and Watts 2004, 2005)."""
