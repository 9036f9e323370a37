"""Epidemics: any set of states, with infections and progressions between them."""
