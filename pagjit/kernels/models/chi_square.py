"""The upper tail of the chi-square distribution, which SciPy cannot lend to cached kernels."""

import math

from pagjit.kernels.compiler.jit import inner

_PRECISION = 1e-15


@inner
def chi_square_tail(statistic: float, freedom: float) -> float:
    """The regularised upper incomplete gamma function Q(freedom / 2, statistic / 2).

    Below the mean its power series converges fast; above, Legendre's continued fraction does.
    """
    a, x = freedom / 2, statistic / 2
    if x <= 0:
        return 1.0
    scale = math.exp(a * math.log(x) - x - math.lgamma(a))
    if x < a + 1:
        total = term = 1 / a
        while term > _PRECISION * total:
            a += 1
            term *= x / a
            total += term
        return max(0.0, 1 - scale * total)
    # Sum the differences between successive convergents (Steed's method).
    denominator = x + 1 - a
    total = term = ratio = 1 / denominator
    step = 0
    while abs(term) > _PRECISION * total:
        step += 1
        denominator += 2
        ratio = 1 / (denominator + step * (a - step) * ratio)
        term *= denominator * ratio - 1
        total += term
    return scale * total
