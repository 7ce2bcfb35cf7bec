"""The methods of `stats`."""

from fitproof.numeric.analysis.stats.descriptive import DESCRIBE, INTERVAL
from fitproof.numeric.analysis.stats.distributions import DISTRIBUTION
from fitproof.numeric.analysis.stats.mean_tests import T_TEST, Z_TEST
from fitproof.numeric.analysis.stats.outliers import DIXON_TEST, GRUBBS_TEST
from fitproof.numeric.analysis.stats.variances import ANOVA, F_TEST, POOL
from fitproof.numeric.analysis.stats.weighted import WEIGHTED_MEAN

METHODS = (
    DESCRIBE,
    INTERVAL,
    POOL,
    WEIGHTED_MEAN,
    T_TEST,
    Z_TEST,
    F_TEST,
    ANOVA,
    DIXON_TEST,
    GRUBBS_TEST,
    DISTRIBUTION,
)
