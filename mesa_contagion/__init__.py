"""Contagion for Mesa."""
