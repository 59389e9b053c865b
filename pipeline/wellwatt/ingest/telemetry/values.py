"""A channel's cells as values in the stored unit."""

from dataclasses import dataclass

import pyarrow as pa

from wellwatt.arrays import Floats, Mask
from wellwatt.site.sources import SignalColumn
from wellwatt.site.units import factor_to_stored

# NAMUR NE 43: a transmitter signals its own failure with a current outside these.
_SOUND_MA = (3.6, 21.0)
_ON = "on true run running yes ein вкл да истина работа так увімк робота"
_OFF = "off false stop stopped no aus выкл откл нет ложь стоп останов ні вимк"
_STATES = {**dict.fromkeys(_ON.split(), "1"), **dict.fromkeys(_OFF.split(), "0")}


@dataclass(frozen=True)
class Values:
    values: Floats
    is_bad: Mask  # with a value, it is not to be trusted; without, the log says that it is missing


def with_states_as_numbers(cells: pa.Array) -> pa.Array:
    """ON and OFF as 1 and 0."""
    encoded = cells.cast(pa.string()).fill_null("").dictionary_encode()
    words = [_STATES.get(w.strip(" .").casefold(), w) for w in encoded.dictionary.to_pylist()]
    return pa.array(words, pa.string()).take(encoded.indices)


def in_stored_unit(logged: Floats, is_bad: Mask, signal: str, mapped: SignalColumn) -> Values:
    if mapped.range_4_20_ma is not None:
        current_ma = logged * mapped.scale + mapped.offset
        is_bad = is_bad | (current_ma <= _SOUND_MA[0]) | (current_ma >= _SOUND_MA[1])
    scale, offset = mapped.scaling
    return Values((logged * scale + offset) * factor_to_stored(signal, mapped.unit), is_bad)
