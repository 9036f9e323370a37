"""The generalized contagion model of Dodds and Watts, in a large well-mixed population."""
