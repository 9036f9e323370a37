"""scipy's random variables, such as `scipy.stats.Normal`, with the methods of its distributions."""

from typing import Any

import numpy as np
from scipy import stats


class _Adapter:
    variable: Any

    def _cdf(self, x: Any) -> Any:
        return self.variable.cdf(x)

    def _sf(self, x: Any) -> Any:
        return self.variable.ccdf(x)

    def _ppf(self, q: Any) -> Any:
        return self.variable.icdf(q)

    def _munp(self, n: Any) -> Any:
        return self.variable.moment(n)


class _Continuous(_Adapter, stats.rv_continuous):
    def _pdf(self, x: Any) -> Any:
        return self.variable.pdf(x)


class _Discrete(_Adapter, stats.rv_discrete):
    def _pmf(self, k: Any) -> Any:
        return self.variable.pmf(k)


def as_distribution(variable: Any) -> Any:
    """Return a distribution that has the law of a random variable."""
    lowest, highest = variable.support()
    if np.ndim(lowest) or np.isnan(lowest):
        raise ValueError(f"the parameters of {variable} are not valid")
    is_discrete = hasattr(variable, "pmf") and variable.pmf(variable.median()) > 0
    distribution = (_Discrete if is_discrete else _Continuous)(a=lowest, b=highest)
    distribution.variable = variable
    return distribution
