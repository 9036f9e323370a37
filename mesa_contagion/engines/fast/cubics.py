"""Shortening a table of quantiles, by putting one cubic in place of many straight lines.

A smooth distribution takes some 50,000 lines but only a few hundred cubics, which stay in the
processor's nearest cache. That makes a draw several times quicker.
"""

import numpy as np

from mesa_contagion.scenario.distributions import TOLERANCE

_LINES_PER_CUBIC = 256, 128, 64, 32, 16, 8
# How far a cubic's level may be from the table's, at its points and halfway between them. The
# points are exact, whereas halfway the lines are themselves out by up to 9/16 of the tolerance.
_AT_POINTS, _HALFWAY = TOLERANCE / 8, TOLERANCE * 11 / 16


def _fit(levels: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Put a cubic through four points of each row; return its terms, and whether it will do."""
    x, y, n_lines = levels - levels[:, :1], values - values[:, :1], levels.shape[1] - 1
    places = [n_lines // 4, 3 * n_lines // 4, n_lines]
    (one, two, width), (first, second, last) = x[:, places].T, (y[:, places] / x[:, places]).T
    curve = (second - first) / (two - one)  # Newton's divided differences
    cubic = ((last - second) / (width - two) - curve) / (width - one)
    terms = np.array([first - (curve - cubic * two) * one, curve - cubic * (one + two), cubic])

    # It rises throughout if the steps between its Bernstein coefficients do.
    at_end = terms[0] + width * (2 * terms[1] + 3 * width * terms[2])
    will_do = (terms[0] >= 0) & (at_end >= 0) & (terms[0] + at_end <= 3 * last)
    slopes, (linear, square, cube) = np.diff(y) / np.diff(x), terms[..., None]
    halfway = [(each[:, 1:] + each[:, :-1]) / 2 for each in (x, y)]
    for (at, exact), limit in ((x[:, 1:], y[:, 1:]), _AT_POINTS), (halfway, _HALFWAY):
        errors = abs(at * (linear + at * (square + at * cube)) - exact)
        will_do &= (errors / slopes <= limit).all(axis=1)
    return terms, will_do & np.isfinite(slopes).all(axis=1)


def in_pieces(levels: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the points at which pieces begin, and the three terms of each piece.

    A piece is its point's value plus those terms times the powers of the level's rise from there.
    Where no cubic is close enough, as at a jump or a kink, the straight lines are kept.
    """
    terms, is_kept = np.zeros((3, len(levels))), np.ones(len(levels), bool)
    np.divide(np.diff(values), np.diff(levels), out=terms[0, :-1], where=np.diff(levels) > 0)
    for n_lines in _LINES_PER_CUBIC:
        firsts = np.arange(0, len(levels) - n_lines, n_lines)
        firsts = firsts[is_kept[firsts + 1]]
        if not len(firsts):
            continue
        rows = firsts[:, None] + np.arange(n_lines + 1)
        with np.errstate(all="ignore"):
            fitted, will_do = _fit(levels[rows], values[rows])
        terms[:, firsts[will_do]], is_kept[rows[will_do, 1:-1]] = fitted[:, will_do], False
    return np.flatnonzero(is_kept), terms[:, is_kept]
