"""The registry of codes that the tables hold, each with the words that reports show for it.

Stores and users' programs hold these codes, so a code is never renamed or removed. The flags of
the weekly indicators are in `flags`. Each cause declares its own code, in `diagnosis.causes`.
"""

from enum import IntEnum, StrEnum, auto
from typing import Self

from wellwatt.sentences import translatable as _


class Code(StrEnum):
    """A code with its English `text`, which a report translates. It equals the stored string.

    >>> Decision.KEEP == "keep", Decision.KEEP.text
    (True, 'Keep the pump')
    """

    text: str

    def __new__(cls, code: str, text: str) -> Self:
        member = str.__new__(cls, code)
        member._value_, member.text = code, text
        return member


class Decision(Code):
    """What to do with the pump that is now in a well."""

    REPLACE = "replace", _("Replace the pump")
    PLAN = "plan", _("Plan to replace the pump")
    KEEP = "keep", _("Keep the pump")
    INSUFFICIENT_DATA = "insufficient_data", _("Too little data to decide")


class Zone(Code):
    """Where the pump works, against its preferred range of flow."""

    INSIDE = "inside", _("Inside")
    LEFT = "left", _("Left")
    RIGHT = "right", _("Right")

    @property
    def advice(self) -> str:
        """What the zone says about the choice of pump (Anufriyev et al.)."""
        return _ZONE_ADVICE[self]


_ZONE_ADVICE = {
    Zone.INSIDE: _("The pump is well chosen. Only a more efficient unit can save energy."),
    Zone.LEFT: _("The pump works left of its range: it needs one of smaller flow and higher head."),
    Zone.RIGHT: _("The pump works right of its range: it has more head than the well needs."),
}


class Repair(Code):
    """Work on a well whose saving is measured afterwards."""

    PUMP_CHANGE = "pump_change", _("Pump changed")
    REGENERATION = "regeneration", _("Well regenerated")


class EventKind(Code):
    """What the site file can record as done to a well, besides a change of pump."""

    REGENERATION = "regeneration", _("Well regenerated")
    SENSOR_CHANGED = "sensor_changed", _("Sensor changed")
    VALVE_ADJUSTED = "valve_adjusted", _("Valve adjusted")
    PUMP_REPAIRED = "pump_repaired", _("Pump repaired")
    NOTE = "note", _("Note")


class CheckStatus(Code):
    """How the check of one cause in one well ended. Only what is found is priced or acted on."""

    FOUND = "found", _("Found")
    SUSPECTED = "suspected", _("Suspected")
    RULED_OUT = "ruled_out", _("Ruled out")
    NOT_CHECKED = "not_checked", _("Not checked")


class Verdict(Code):
    """A well's state in one word. A well gets the first that applies, which is the most urgent."""

    REPLACE = "replace", _("Replace the pump")
    ACT = "act", _("Action needed")
    CHECK = "check", _("Needs a check")
    UNKNOWN = "unknown", _("Cannot tell")
    SOUND = "sound", _("Sound")

    @property
    def rank(self) -> int:
        """The place in order of urgency, with 0 for the most urgent."""
        return list(Verdict).index(self)


class Regime(IntEnum):
    """Why a sample is not steady. Where several apply, it gets the first.

    The members are numbers, so that an array can hold one for each sample. Tables hold `code`.
    """

    text: str

    IDLE = 0, _("Idle")
    SETTLING = 1, _("Starting or stopping")
    BAD_VALUE = 2, _("Bad value")
    NEIGHBOUR_SWITCHING = 3, _("Neighbour switching")
    PRESSURE_STEP = 4, _("Pressure step")
    STEADY = 5, _("Steady")

    def __new__(cls, number: int, text: str) -> Self:
        member = int.__new__(cls, number)
        member._value_, member.text = number, text
        return member

    @property
    def code(self) -> str:
        return self.name.lower()


# No report shows the codes below in words, so they have no text.


class QualityFlag(StrEnum):
    """Why a stored value is left out of the analysis."""

    BAD_QUALITY = auto()
    OUT_OF_RANGE = auto()
    FROZEN = auto()
    SPIKE = auto()


class NoteTopic(StrEnum):
    """What kind of thing the diagnosis saw but could not settle."""

    UNRECORDED_STEP = auto()
    INSEPARABLE_CAUSES = auto()
    MISSING_INPUT = auto()


class OptionKind(StrEnum):
    """What could be done to a well."""

    NEW_PUMP = auto()
    OPEN_VALVE = auto()
    TRIM = auto()
    DRIVE = auto()
    REGENERATE = auto()
