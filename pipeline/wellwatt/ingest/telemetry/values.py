"""Converts a channel's logged numbers to values in the stored unit."""

from dataclasses import dataclass

import pyarrow as pa

from wellwatt.arrays import Floats, Mask
from wellwatt.site.sources import SignalColumn
from wellwatt.site.units import factor_to_stored, offset_to_stored

# By NAMUR NE 43, a transmitter reports its own failure with a current at or beyond these limits.
_WORKING_RANGE_MA = (3.6, 21.0)
_ON = "on true run running yes ein вкл да истина работа так увімк робота"
_OFF = "off false stop stopped no aus выкл откл нет ложь стоп останов ні вимк"
_STATES = {**dict.fromkeys(_ON.split(), "1"), **dict.fromkeys(_OFF.split(), "0")}


@dataclass(frozen=True)
class Values:
    """The values of one channel in the stored unit, with their quality."""

    values: Floats
    # If the row has a value, it must not be trusted. If not, the log says that it is missing.
    is_bad: Mask


def with_states_as_numbers(cells: pa.Array) -> pa.Array:
    """Replace words such as ON and OFF with 1 and 0."""
    encoded = cells.cast(pa.string()).fill_null("").dictionary_encode()
    words = [_STATES.get(w.strip(" .").casefold(), w) for w in encoded.dictionary.to_pylist()]
    return pa.array(words, pa.string()).take(encoded.indices)


def in_stored_unit(logged: Floats, is_bad: Mask, signal: str, mapped: SignalColumn) -> Values:
    """Convert logged numbers to the signal's stored unit, and mark a failed 4-20 mA loop as bad.

    y = (scale·x + offset)·k + z

    The scale and offset are `mapped.scaling`, and k and z convert `mapped.unit` to the stored
    unit. Only a temperature has a z.

    Parameters
    ----------
    logged
        The numbers x, as the log has them.
    is_bad
        The rows that are already known to be bad.
    signal
        The signal's name, which decides the stored unit.
    mapped
        The signal's settings in its source.

    References
    ----------
    NAMUR NE 43, for the currents that mean a failure.
    """
    if mapped.range_4_20_ma is not None:
        current_ma = logged * mapped.scale + mapped.offset
        is_bad = (
            is_bad | (current_ma <= _WORKING_RANGE_MA[0]) | (current_ma >= _WORKING_RANGE_MA[1])
        )
    scale, offset = mapped.scaling
    values = (logged * scale + offset) * factor_to_stored(signal, mapped.unit)
    return Values(values + offset_to_stored(signal, mapped.unit), is_bad)
