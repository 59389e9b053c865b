"""Finds sudden steps and bends in a weekly indicator. One line must not be fitted across them.

The rules are Wellwatt's own, and their thresholds are judgements.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from wellwatt.arrays import Floats, Mask

# The level on each side of a step is the median of this many weeks: the fewest that ignore one
# unusual week.
_SIDE_WEEKS = 3
# A step must exceed this many standard deviations of the weekly values, which noise almost never
# does.
_CLEAR_SIGMAS = 6
# For normal noise, the median change between weeks is 0.6745·√2 standard deviations. This factor
# turns it back into one standard deviation.
_SIGMA_PER_MEDIAN_CHANGE = 1.05
# Across a gap in the record that is longer than this, the limit grows as the square root of the
# gap, because the drift is uncertain and the season has changed.
_LONG_GAP_MONTHS = 1.0
# A change in the middle of a week is split between two weekly changes, so the larger one is at
# least this share of the step.
_SPLIT_STEP_SHARE = 0.5
_MIN_JUMP_SHARE = 0.4  # the share that places a step: a little less than half, to allow for noise
_RAMP_JUMP_SHARE = 0.25  # each week of a ramp has a third of the step that it imitates, or more
# A bent line is accepted only if it leaves less than this share of a straight line's residual, so
# that noise and seasons make no knee.
_MAX_KNEE_RESIDUAL_SHARE = 0.5


@dataclass(frozen=True)
class Step:
    """A sudden change of `size`. `row` is the index of the first week after it."""

    row: int
    size: float


class Jump(NamedTuple):
    """A step in one value, with its standard error and the share of it that each week shows."""

    size: float
    error: float
    shares: Floats


def find_steps(
    months: Floats, values: Floats, min_size: float, sudden_sign: int | tuple[int, ...] = 0
) -> list[Step]:
    """Find the sudden, lasting changes that neither the drift nor the weekly noise explains.

    Parameters
    ----------
    months
        The time of each value, in months, in rising order.
    values
        The weekly values, in any unit.
    min_size
        The smallest step to report, in the unit of `values`.
    sudden_sign
        A step must normally last three weeks. At the end of the record, a step in this direction
        (+1, −1 or both) counts from its first week. So a pump that was changed last week is not
        judged on the old pump's history.

    Examples
    --------
    >>> months = np.arange(20) / 4
    >>> find_steps(months, months - 6.0 * (months >= 3), min_size=2.0)
    [Step(row=12, size=-6.0)]
    """
    if len(values) <= _SIDE_WEEKS + 1:
        return []
    gaps_months, changes = np.diff(months), np.diff(values)
    drift = float(np.median(changes / gaps_months)) * gaps_months
    jumps = changes - drift
    noise_limit = _CLEAR_SIGMAS * _SIGMA_PER_MEDIAN_CHANGE * np.median(np.abs(jumps))
    limits = np.maximum(min_size, noise_limit)
    limits = limits * np.sqrt(np.maximum(gaps_months, _LONG_GAP_MONTHS)) + np.abs(drift)
    if not (np.abs(jumps) > _SPLIT_STEP_SHARE * limits).any():
        return []

    level = np.pad(np.append(0.0, np.cumsum(jumps)), _SIDE_WEEKS - 1, constant_values=np.nan)
    medians = np.nanmedian(sliding_window_view(level, _SIDE_WEEKS), axis=1)
    sizes = medians[_SIDE_WEEKS:] - medians[:-_SIDE_WEEKS]
    rows = np.arange(1, len(values))
    is_lasting = (len(values) - rows >= _SIDE_WEEKS) | np.isin(np.sign(sizes), sudden_sign)
    is_step = (np.abs(sizes) > limits) & (jumps * np.sign(sizes) > _MIN_JUMP_SHARE * np.abs(sizes))
    is_step &= ~_is_in_ramp(jumps, sizes)
    found = np.flatnonzero(is_step & is_lasting & (rows >= _SIDE_WEEKS))
    # A step that is split between two weeks is found twice. The later week is kept.
    is_last_of_run = np.append((np.diff(found) > 1) | (np.diff(np.sign(sizes[found])) != 0), True)
    return [
        Step(row=int(at) + 1, size=float(sizes[at])) for at in found[is_last_of_run[: len(found)]]
    ]


def _is_in_ramp(jumps: Floats, sizes: Floats) -> Mask:
    """Mark the changes that belong to a steep stretch of several weeks, and so are not sudden.

    The weeks next to a change may hold a part of a true step, so the two beyond them are judged.
    """
    padded, count = np.pad(jumps, _SIDE_WEEKS), len(jumps)

    def goes_on(offset: int) -> Mask:
        others = padded[_SIDE_WEEKS + offset :][:count]
        mask: Mask = others * np.sign(sizes) > _RAMP_JUMP_SHARE * np.abs(sizes)
        return mask

    return (goes_on(-3) & goes_on(-2)) | (goes_on(2) & goes_on(3))


def measure_jump(months: Floats, values: Floats, row: int) -> Jump:
    """Fit y = a + b·t + c·[week ≥ row], and return c.

    The weeks on either side of the step may each hold a part of it. They are left out of the fit
    where their side has others.
    """
    # statsmodels takes a second to load, and a well without steps does not need it here.
    from statsmodels.regression.linear_model import OLS

    is_known, is_after = np.isfinite(values), np.arange(len(values)) >= row
    before, after = np.flatnonzero(is_known & ~is_after), np.flatnonzero(is_known & is_after)
    if not (before.size and after.size):
        return Jump(np.nan, np.nan, is_after.astype(float))
    used = np.append(before[: max(len(before) - 1, 1)], after[min(len(after) - 1, 1) :])
    design = np.column_stack([np.ones(len(months)), is_after, months - months[row]])
    if len(used) < 2 * _SIDE_WEEKS:
        design = design[:, :2]  # too few weeks to measure a slope
    fit = OLS(values[used], design[used], hasconst=True).fit()
    scatter = np.sqrt(fit.scale) if fit.df_resid else 0.0
    scatter = max(scatter, weekly_noise(values[is_known]) if len(used) > _SIDE_WEEKS else 0.0)
    size, shares = float(fit.params[1]), is_after.astype(float)
    if size:
        split = [before[-1], after[0]]
        shares[split] = np.clip(shares[split] + (values - design @ fit.params)[split] / size, 0, 1)
    return Jump(size, float(scatter * np.sqrt(fit.normalized_cov_params[1, 1])), shares)


def without_steps(months: Floats, values: Floats, min_size: float) -> Floats:
    """Return the values with those before each step moved by it, so that they end as they did."""
    rows = np.arange(len(values))
    steps = find_steps(months, values, min_size)
    return values + sum(step.size * (rows < step.row) for step in steps)


def weekly_noise(values: Floats) -> float:
    """Return the standard deviation of weekly values, from their changes between weeks.

    A trend, a step and a few unusual weeks do not affect it.
    """
    changes = np.diff(values)
    return _SIGMA_PER_MEDIAN_CHANGE * float(np.median(np.abs(changes - np.median(changes))))


def find_knee(months: Floats, values: Floats, min_size: float, weeks_after: int) -> int | None:
    """Return the index of the week from which the values rise faster, or None if there is none.

    The knee t_k is the time that gives the best least-squares fit of

    y = a + b·t + c·max(t − t_k, 0), with c > 0

    Values that speed up smoothly, so that a parabola fits them better, have no knee.

    Parameters
    ----------
    months
        The time t of each value, in months, in rising order.
    values
        The weekly values y, in any unit.
    min_size
        How far the bent line must depart from a straight one, in the unit of `values`.
    weeks_after
        The fewest weeks that must remain from the knee on.

    Examples
    --------
    >>> months = np.arange(60) / 4
    >>> find_knee(months, 2 * np.maximum(months - 10, 0), min_size=2.0, weeks_after=8)
    40
    """
    rows = np.arange(_SIDE_WEEKS + 1, len(values) - weeks_after + 1)
    if not rows.size:
        return None
    line, _ = np.linalg.qr(np.column_stack([np.ones(len(months)), months - months[0]]))
    # The straight line is projected out of the values, and out of a trial bend at each row.
    bends = np.maximum(months[:, None] - months[rows], 0)
    bends -= line @ (line.T @ bends)
    residuals = values - line @ (line.T @ values)
    sizes = residuals @ bends / (bends**2).sum(axis=0)
    best = int(np.argmax(sizes * np.abs(residuals @ bends)))
    bend = sizes[best] * bends[:, best]
    max_residual = _MAX_KNEE_RESIDUAL_SHARE * np.median(np.abs(residuals))
    is_better_fit = np.median(np.abs(residuals - bend)) < max_residual
    parabola = np.polynomial.Polynomial.fit(months, values, 2)
    is_better_fit &= np.std(residuals - bend) < np.std(values - parabola(months))
    return (
        int(rows[best]) if is_better_fit and sizes[best] > 0 and np.ptp(bend) > min_size else None
    )
