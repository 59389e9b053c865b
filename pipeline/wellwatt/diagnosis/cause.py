"""An established cause of waste."""

from collections.abc import Callable
from dataclasses import dataclass

from wellwatt.diagnosis.well_model import WellModel
from wellwatt.sentences import Sentence


@dataclass(frozen=True)
class Cause:
    """`cure` gives the duty without it. It is None for a cause that the model cannot take away."""

    name: str
    evidence: list[Sentence]
    action: list[Sentence]
    cure: Callable[[WellModel], WellModel] | None = None
