"""How long the annual β stays on a target."""

import numpy as np
from scipy import special

from relcore.arrays import Floats, Ints, Mask, Real
from relcore.reliability.estimates import Estimates
from relcore.reliability.life.problem import Life
from relcore.status import Status

# A year within so many errors of the target is in doubt.
_DOUBT = 2.0
# A year that merely lacks precision decides nothing if it lies so many errors from the target.
_CLEAR = 6.0


def errors_below(log_p: Floats, complement: Mask, cov: Floats, target: Real) -> Floats:
    """By how many of its errors β lies below the target. The arguments are as in `Estimates`."""
    excess = np.where(complement, special.log_ndtr(target) - log_p, log_p - special.log_ndtr(-target))
    with np.errstate(over="ignore"):
        return excess / np.fmax(cov, 1e-300)


def in_doubt(below: Floats) -> Ints:
    """From one cell's `errors_below`, the positions of the years that leave its last year on target open."""
    return np.flatnonzero((below > -_DOUBT) & np.logical_and.accumulate(below <= _DOUBT))


def years_on_target(
    life: Life, annual: Estimates, status: Ints, target: Floats
) -> tuple[Floats, Floats, Ints]:
    """The last year before β may first fall below the `target` (size,), how much later it may be, and status.

    The status is that of the first untrusted year that could change the answer.
    """
    cell, year = life.rows
    below = errors_below(annual.log_p, annual.complement, annual.cov, target[cell])
    years, latest = (
        np.minimum.reduceat(np.where(below <= errors, life.years[cell], year - 1), life.first_row)
        for errors in (-_DOUBT, _DOUBT)
    )
    is_clear = (status == Status.PRECISION_NOT_MET) & (np.abs(below) > _CLEAR)
    # Where a formula's searches and lives found no failure at all, it is not as likely as a target allows.
    is_clear |= (status == Status.NO_FAILURE_FOUND) & (below == -np.inf) & life.is_formula
    faults = np.flatnonzero((status != Status.OK) & ~is_clear & (year <= years[cell] + 1))
    worst = np.zeros(life.size, np.int8)
    cells, first = np.unique(cell[faults], return_index=True)
    worst[cells] = status[faults[first]]
    unknown = np.isnan(below[life.first_row + np.minimum(years, life.years - 1)])
    return np.where(unknown, np.nan, years), np.where(unknown, np.nan, latest - years), worst
