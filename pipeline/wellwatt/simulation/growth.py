"""The course of a fault or another change through the record."""

from dataclasses import dataclass

import numpy as np

from wellwatt.simulation.pumps import Floats


@dataclass(frozen=True)
class Growth:
    """A change that grows from nothing to `size`, and then stays.

    Parameters
    ----------
    size
        The full change, in the unit of the field that holds it.
    start_month
        When it begins, in months from the start of the record.
    months
        How long it grows. With 0 it is sudden.
    exponent
        With 1 it grows steadily. Below 1 most of it comes early, and above 1 it accelerates.

    Examples
    --------
    >>> Growth(8, start_month=2, months=4, exponent=2).at(np.array([0.0, 4.0, 9.0])).tolist()
    [0.0, 2.0, 8.0]
    """

    size: float = 0.0
    start_month: float = 0.0
    months: float = 0.0
    exponent: float = 1.0

    def __post_init__(self) -> None:
        if self.months < 0 or self.exponent <= 0:
            raise ValueError("a growth needs months of 0 or more, and an exponent above 0")

    def at(self, months: Floats) -> Floats:
        """Return the change at these times, which are months from the start of the record."""
        if self.size == 0:
            return constant(0.0, months)
        if self.months == 0:
            return np.where(months >= self.start_month, float(self.size), 0.0)
        share = np.clip((months - self.start_month) / self.months, 0.0, 1.0)
        return self.size * share**self.exponent


NO_CHANGE = Growth()


def constant(value: float, like: Floats) -> Floats:
    """Return a read-only array of one value, which has the shape of `like` and takes no memory."""
    return np.broadcast_to(np.float64(value), like.shape)
