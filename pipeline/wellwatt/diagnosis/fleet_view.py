"""What the other wells of a site show that bears on one well's diagnosis."""

import json
from dataclasses import asdict, dataclass, replace

from wellwatt.diagnosis.well_model import WellModel
from wellwatt.site.wells import Well


@dataclass(frozen=True, kw_only=True)
class FleetView:
    """The fleet as one well sees it. The default is a well that stands alone.

    A well is diagnosed again whenever its view changes, so the figures are rounded.

    Parameters
    ----------
    has_fellows
        Whether there are enough pumps like this one to tell a wrong curve from a faulty pump.
    head_share, power_share
        The share of the curve's head that this pump and most of its fellows lack, and the share of
        the curve's power that they draw in excess. Each is 0 if no such offset is shared.
    flow_ratio
        The flow that their heads imply, divided by the metered flow. It is 1 unless most meters are
        off by the same large factor.
    wells
        The wells that share these offsets, in order of name.
    model
        The name of their pump, or None if they have several models.
    pressure_over_neighbours_m
        How much more pressure the well shows than the lowest of its neighbours, m. It is given only
        where the well's own gauges cannot clear its valve.
    """

    has_fellows: bool = False
    head_share: float = 0.0
    power_share: float = 0.0
    flow_ratio: float = 1.0
    wells: tuple[str, ...] = ()
    model: str | None = None
    pressure_over_neighbours_m: int | None = None

    @classmethod
    def from_json(cls, text: str) -> "FleetView":
        """Read a view that `as_json` wrote."""
        values = json.loads(text)
        return cls(**values | {"wells": tuple(values["wells"])})

    def as_json(self) -> str:
        """Return the view as text, for storing."""
        return json.dumps(asdict(self), ensure_ascii=False)

    @property
    def is_questioned(self) -> bool:
        """Whether the pump's curve, or a unit, is in doubt."""
        return bool(self.wells)

    @property
    def is_flow_questioned(self) -> bool:
        """Whether the unit of flow is in doubt, so that no figure that rests on it can be used."""
        return self.flow_ratio != 1

    def may_be_risers(self, well: Well) -> bool:
        """Tell whether the shared offset may be only the loss in risers that are not stated."""
        return well.riser is None and self.head_share > 0 and not self.power_share

    def without_shared_offset(self, model: WellModel) -> WellModel:
        """Return the model with only those offsets from the curve that are this pump's own."""
        if not self.is_questioned:
            return model
        curve_m = float(model.curve.head_m(model.at_flow_m3h / model.speed))
        return replace(
            model,
            deficit_m=model.deficit_m - self.head_share * curve_m,
            # No pump is blamed for too little power, so only an excess is taken off.
            power_scale=model.power_scale / (1 + max(self.power_share, 0.0)),
        )
