"""The sentences about instruments that several causes share."""

from wellwatt.diagnosis.instruments.signatures import Source
from wellwatt.sentences import Sentence, sentence


def rival_sentence(source: Source | None) -> Sentence:
    """Say that an instrument's error would leave the same trace as the cause that is checked."""
    match source:
        case Source.FLOW_METER:
            return sentence("A flow meter that reads lower and lower would look the same.")
        case Source.POWER_METER:
            return sentence("A changed or faulty power meter would look the same.")
        case Source.LEVEL_SENSOR:
            return sentence("A drifting level sensor would look the same.")
    return sentence("A drifting pressure gauge would look the same.")


def check_of(source: Source | None) -> Sentence:
    """Name the measurement that checks an instrument."""
    match source:
        case Source.FLOW_METER:
            return sentence("Check the flow meter against a clamp-on or station meter.")
        case Source.POWER_METER:
            return sentence("Confirm the power with a second meter.")
        case Source.LEVEL_SENSOR:
            return sentence("Check the level sensor against a dip meter.")
    return sentence("Check the pressure gauges against a test gauge.")


def record_the_change() -> Sentence:
    """Say how to tell the site file that an instrument was changed."""
    return sentence("If it was changed or moved, add a sensor_changed event to the site file.")
