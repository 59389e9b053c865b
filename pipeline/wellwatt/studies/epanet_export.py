"""Writes a network as the text of an EPANET input file."""

import re
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from wellwatt.arrays import Floats
from wellwatt.hydraulics.network import HazenWilliamsPipe, Link, Network, Unit
from wellwatt.hydraulics.pipes import Pipe
from wellwatt.hydraulics.pump import RUNOUT_FLOW_RATIO, PumpCurve
from wellwatt.hydraulics.solver import Solver
from wellwatt.hydraulics.water import VISCOSITY_M2_S

# The title marks a file as one that Wellwatt wrote, and may therefore overwrite.
TITLE = "Written by Wellwatt"

# EPANET takes viscosity as a multiple of its own value, which is 1.1e-5 ft²/s.
_EPANET_VISCOSITY_M2_S = 1.1e-5 * 0.3048**2
# EPANET joins a curve's points with straight lines, so each curve is given this many.
_CURVE_POINTS = 60
# EPANET takes names of up to 31 bytes. This leaves room for a suffix that makes a name unique.
_MAX_ID_LENGTH = 24
# A very short, wide pipe. It carries a check valve or a loss that has no pipe of its own.
_LOSSLESS_PIPE = Pipe(length_m=0.01, diameter_mm=300, roughness_mm=0.01)
_SECTIONS = "JUNCTIONS RESERVOIRS PIPES PUMPS VALVES PATTERNS CURVES CONTROLS ENERGY TIMES OPTIONS"
# EPANET refuses a roughness of zero. A pipe with this roughness is still hydraulically smooth.
_MIN_ROUGHNESS_MM = 1e-4
# Each point of a pump's curve is at least this far above the next, so that the curve still falls
# after its numbers are rounded for the file.
_MIN_HEAD_FALL_M = 1e-5


def inp_text(network: Network, speeds: Floats) -> str:
    """Return the text of an EPANET input file that runs the network at these speeds.

    `speeds` has a column for each unit, and each of its rows becomes one hour.

    EPANET has no aquifer. So a well becomes a reservoir behind a valve whose loss is the well's own
    drawdown. In each hour, that reservoir is lowered by the drawdown that other wells cause.
    """
    solution = Solver(network).solve(speeds).checked()
    file = _InpFile()
    file.add("TITLE", TITLE)
    field_m3h = sum(
        RUNOUT_FLOW_RATIO * pump.curve.span_m3h[1] for pump in network.pumps if pump.curve
    )
    for name, head_m in network.outlets.items():
        file.add("RESERVOIRS", file.declare_node(name), head_m)
    for link in network.links:
        file.link(link, field_m3h)
    for index, well in enumerate(network.wells):
        flow_m3h = solution.well_flow_m3h[:, index]
        level_m = -well.static_depth_m - solution.drawdown_m[:, index] + well.drawdown.at(flow_m3h)
        aquifer = file.declare_node(well.name, "aquifer")
        if well.interference:
            file.add("RESERVOIRS", aquifer, 1, file.pattern(well.name, "level", level_m))
        else:
            file.add("RESERVOIRS", aquifer, -well.static_depth_m)
        curves = [unit.curve for unit in network.units if unit.well == well.name]
        top_m3h = sum(
            RUNOUT_FLOW_RATIO * curve.span_m3h[1] if curve else field_m3h for curve in curves
        )
        if curves:
            flows = np.linspace(0, top_m3h, _CURVE_POINTS)
            ends = aquifer, file.node(well.name, "water")
            file.valve(file.id(well.name, "screen"), ends, flows, well.drawdown.at(flows))
    for unit, speed in zip(network.units, speeds.T, strict=True):
        file.unit(unit, speed)
    for siphon, is_on in zip(
        network.siphons, solution.is_running.T[len(network.units) :], strict=True
    ):
        ends = file.node(siphon.start), file.node(siphon.end)
        file.pump(siphon.name, ends, siphon.curve, is_on.astype(float))
    file.add("TIMES", f"DURATION {len(speeds) - 1}:00")
    file.add("OPTIONS", "UNITS CMH\nHEADLOSS D-W\nTRIALS 200\nACCURACY 0.0001")
    file.add("OPTIONS", "VISCOSITY", VISCOSITY_M2_S / _EPANET_VISCOSITY_M2_S)
    return file.text()


class _InpFile:
    """Collects the lines of an EPANET input file, section by section."""

    def __init__(self) -> None:
        self._lines: dict[str, list[str]] = defaultdict(list)
        self._ids: dict[tuple[str, str], str] = {}
        self._nodes: set[str] = set()

    def add(self, section: str, *fields: str | float) -> None:
        texts = (field if isinstance(field, str) else f"{field:.9g}" for field in fields)
        self._lines[section].append("  ".join(texts))

    def text(self) -> str:
        sections = ("TITLE", *_SECTIONS.split(), "END")
        return "\n".join(f"[{s}]\n" + "".join(f"{x}\n" for x in self._lines[s]) for s in sections)

    def id(self, name: str, role: str = "") -> str:
        """Return a name that EPANET accepts, and that no other part has."""
        if (name, role) not in self._ids:
            plain = re.sub(r"[^A-Za-z0-9/.-]", "_", f"{name}.{role}" if role else name)[
                :_MAX_ID_LENGTH
            ]
            is_taken = plain.upper() in map(str.upper, self._ids.values())
            self._ids[name, role] = f"{plain}~{len(self._ids)}" if is_taken else plain
        return self._ids[name, role]

    def declare_node(self, name: str, role: str = "") -> str:
        """Return the EPANET name of a node that the caller writes itself, such as a reservoir."""
        self._nodes.add(self.id(name, role))
        return self.id(name, role)

    def node(self, name: str, role: str = "") -> str:
        """Return a node's name, and add the node as a junction if it is new."""
        if self.id(name, role) not in self._nodes:
            self.add("JUNCTIONS", self.declare_node(name, role), 0)
        return self.id(name, role)

    def pattern(self, name: str, role: str, values: Floats) -> str:
        for value in values:
            self.add("PATTERNS", self.id(name, role), value)
        return self.id(name, role)

    def curve(self, name: str, flow_m3h: Floats, values: Floats) -> str:
        for point in zip(flow_m3h, values, strict=True):
            self.add("CURVES", name, *point)
        return name

    def valve(self, name: str, ends: Sequence[str], flow_m3h: Floats, loss_m: Floats) -> None:
        curve = self.curve(self.id(name, "loss"), flow_m3h, loss_m)
        self.add("VALVES", name, *ends, _LOSSLESS_PIPE.diameter_mm, "GPV", curve, 0)

    def pipe(
        self, name: str, ends: Sequence[str], pipe: Pipe, extra_resistance: float, status: str
    ) -> None:
        """Add a pipe. `extra_resistance`, in m per (m³/h)², is added to its fittings' loss."""
        fittings_k = pipe.fittings_k + extra_resistance / float(pipe.velocity_head_m(1.0))
        size = (
            max(pipe.length_m, _LOSSLESS_PIPE.length_m),
            pipe.diameter_mm,
            max(pipe.roughness_mm, _MIN_ROUGHNESS_MM),
        )
        self.add("PIPES", name, *ends, *size, fittings_k, status)

    def link(self, link: Link, top_m3h: float) -> None:
        name, ends = self.id(link.name, "pipe"), (self.node(link.start), self.node(link.end))
        if isinstance(link.pipe, HazenWilliamsPipe):
            # A file has only one friction formula, so this pipe becomes a valve with a loss curve.
            if link.has_check_valve:
                past = self.node(link.name, "checked")
                self.pipe(self.id(link.name, "check"), (ends[0], past), _LOSSLESS_PIPE, 0.0, "CV")
                ends = past, ends[1]
            flow_m3h = top_m3h * np.linspace(0, 1, _CURVE_POINTS) ** 2
            self.valve(name, ends, flow_m3h, link.loss_m(flow_m3h))
        else:
            status = "CV" if link.has_check_valve else "Open"
            self.pipe(name, ends, link.pipe or _LOSSLESS_PIPE, link.resistance, status)

    def unit(self, unit: Unit, speed: Floats) -> None:
        ends = self.node(unit.well, "water"), self.node(unit.name, "foot")
        if unit.curve:
            self.pump(unit.name, ends, unit.curve, speed, unit.deficit_m, unit.power_ratio)
        else:
            self.pipe(self.id(unit.name, "valve"), ends, _LOSSLESS_PIPE, 0.0, "CV")
        riser = self.id(unit.name, "riser")
        exit_loss = float(unit.riser.velocity_head_m(1.0)) if unit.riser else 0.0
        ends = ends[1], self.node(unit.node)
        self.pipe(riser, ends, unit.riser or _LOSSLESS_PIPE, unit.resistance + exit_loss, "Open")
        for hour, is_open in enumerate([] if unit.curve else speed):
            self.add("CONTROLS", "LINK", riser, "OPEN" if is_open else "CLOSED", "AT TIME", hour)

    def pump(
        self,
        name: str,
        ends: Sequence[str],
        curve: PumpCurve,
        speed: Floats,
        deficit_m: float = 0.0,
        power_ratio: float = 1.0,
    ) -> None:
        flow_m3h = np.linspace(0, RUNOUT_FLOW_RATIO * curve.span_m3h[1], _CURVE_POINTS)
        head_m = curve.head_m(flow_m3h, 1.0, deficit_m)
        # EPANET takes only a curve that falls all the way.
        highest_beyond_m = np.append(np.maximum.accumulate(head_m[::-1])[-2::-1], -np.inf)
        is_kept = (head_m > highest_beyond_m + _MIN_HEAD_FALL_M) & (head_m > 0)
        flow_m3h = flow_m3h[is_kept]
        heads = self.curve(self.id(name, "head"), flow_m3h, head_m[is_kept])
        pump = self.id(name, "pump")
        self.add("PUMPS", pump, *ends, "HEAD", heads, "PATTERN", self.pattern(name, "speed", speed))
        efficiency_pct = curve.efficiency_pct(flow_m3h, 1.0, deficit_m) / power_ratio
        efficiencies = self.curve(self.id(name, "efficiency"), flow_m3h, efficiency_pct)
        self.add("ENERGY", "PUMP", pump, "EFFIC", efficiencies)
