"""Generalized contagion in a large well-mixed population (Dodds and Watts 2005).

In this folder T is `memory`, and P_k the chance that k doses reach a random node's threshold. The
*exposure* x is the chance per step of a dose from a contact, and the *steady response* F(x) is the
share that is infected in the long run if everyone has that exposure.
"""
