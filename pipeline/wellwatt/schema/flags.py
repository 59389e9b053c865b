"""Why an indicator is missing, or what it rests on."""

from enum import StrEnum, auto

from wellwatt.sentences import translatable as _


class Flag(StrEnum):
    NO_DATA = auto()
    LOW_COVERAGE = auto()
    NO_FLOW = auto()
    NOT_RUNNING = auto()
    RUNNING_WITHOUT_FLOW = auto()
    TOO_FEW_SAMPLES = auto()
    NO_PRESSURE = auto()
    NO_LEVEL = auto()
    NO_SENSOR_DEPTH = auto()
    NO_STATIC_LEVEL = auto()
    NO_DRAWDOWN = auto()
    NO_PUMP_CURVE = auto()
    NO_PREFERRED_RANGE = auto()
    NO_POWER = auto()
    NO_SPEED = auto()
    NO_RISER = auto()
    NO_OUTLET_PRESSURE = auto()
    VALVE_LOSS_UNKNOWN = auto()
    FLOW_FROM_TOTALISER = auto()
    REVERSE_FLOW = auto()
    LEVEL_FROM_SITE_FILE = auto()
    STATIC_FROM_SITE_FILE = auto()
    STATIC_CARRIED = auto()
    PARTIAL_RECOVERY = auto()
    POWER_FROM_CURVE = auto()
    POWER_FROM_CURRENT = auto()
    POWER_GAPS = auto()
    BEYOND_CURVE = auto()
    IMPLAUSIBLE_EFFICIENCY = auto()
    IMPLAUSIBLE_POWER = auto()


EXPLANATIONS = {
    Flag.NO_DATA: _("Nothing was logged in this period."),
    Flag.LOW_COVERAGE: _("Less than 90 % of the period was logged. Totals leave out the gaps."),
    Flag.NO_FLOW: _("No flow was logged, and nearly every indicator needs it."),
    Flag.NOT_RUNNING: _("The pump did not run."),
    Flag.RUNNING_WITHOUT_FLOW: _(
        "For most of its running time the pump showed no flow, so the volume is not known. "
        "Check the flow meter and the valve."
    ),
    Flag.TOO_FEW_SAMPLES: _("Too few samples were steady to give a band or typical values."),
    Flag.NO_PRESSURE: _("No pressure was logged, so there is no head, efficiency or segment."),
    Flag.NO_LEVEL: _(
        "No pumping level is known, so there is no head, efficiency or segment. "
        "Log the level, or give static_depth_m and drawdown for the well."
    ),
    Flag.NO_SENSOR_DEPTH: _(
        "The water above the sensor is logged, but the well has no level_sensor_depth_m. Add it."
    ),
    Flag.NO_STATIC_LEVEL: _(
        "No rested level is known, so there is no specific capacity. "
        "Rest the well for some hours, or give its static_depth_m."
    ),
    Flag.NO_DRAWDOWN: _(
        "The pumping level is not below the static level, so there is no specific capacity, and "
        "no head if the level rises with pumping. Check the sensor's datum and sign."
    ),
    Flag.NO_PUMP_CURVE: _(
        "No pump is recorded for this period, so there is no head deficit, segment or zone. "
        "Add an installation to the well."
    ),
    Flag.NO_PREFERRED_RANGE: _(
        "The pump has no power, efficiency or preferred_range_m3h, so there is no zone."
    ),
    Flag.NO_POWER: _(
        "Power is neither logged nor on the pump's curve, so there is no energy or efficiency."
    ),
    Flag.NO_SPEED: _(
        "The drive's frequency was not logged, so the pump cannot be placed on its curve."
    ),
    Flag.NO_RISER: _("The well has no riser in the site file, so the head leaves out its losses."),
    Flag.NO_OUTLET_PRESSURE: _(
        "No pressure was logged after the valve, so the throttling loss is not known."
    ),
    Flag.VALVE_LOSS_UNKNOWN: _(
        "Pressure was logged only after the valve. Head and efficiency are too low, and the head "
        "deficit too high, by whatever the valve takes."
    ),
    Flag.FLOW_FROM_TOTALISER: _(
        "Flow is the mean between readings of the totaliser, which narrows the band."
    ),
    Flag.REVERSE_FLOW: _(
        "Flow ran backwards for over an hour. Check the check valve and the meter's direction."
    ),
    Flag.LEVEL_FROM_SITE_FILE: _(
        "The pumping level comes from the site file's drawdown. A clogging screen or a falling "
        "aquifer would show as a head deficit."
    ),
    Flag.STATIC_FROM_SITE_FILE: _("The static level comes from the site file, not from a rest."),
    Flag.STATIC_CARRIED: _("The static level comes from a rest in one of the five weeks before."),
    Flag.PARTIAL_RECOVERY: _(
        "The level was still rising when the rests ended, so specific capacity reads high."
    ),
    Flag.POWER_FROM_CURVE: _("Power is read from the pump's curve, not measured."),
    Flag.POWER_FROM_CURRENT: _("Power is worked out from current, voltage and power factor."),
    Flag.POWER_GAPS: _(
        "Power was not logged for part of the running time. Energy for that part is estimated."
    ),
    Flag.BEYOND_CURVE: _("The flow lies beyond the points of the pump's curve, which is extended."),
    Flag.IMPLAUSIBLE_EFFICIENCY: _(
        "The readings give an efficiency that this pump cannot have, so efficiency and specific "
        "energy are withheld. Check the power meter, the flow meter and their units."
    ),
    Flag.IMPLAUSIBLE_POWER: _(
        "The logged power is far from what this pump can draw, so efficiency and specific energy "
        "are withheld. Check the power meter's scale and unit, and the pump's model."
    ),
}
