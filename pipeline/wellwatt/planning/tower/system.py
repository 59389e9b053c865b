"""Builds the hydraulic network of a tower with its pump and pipes."""

import numpy as np
from numpy.typing import ArrayLike

from wellwatt.hydraulics.drawdown import Drawdown
from wellwatt.hydraulics.network import Link, Network, Unit, Well
from wellwatt.hydraulics.solver import Solution, Solver
from wellwatt.planning.tower.model import SOURCE, TOWER, TowerStudy


class TowerSystem:
    """A tower's network, ready to be solved at any hour of the day and any level."""

    def __init__(self, study: TowerStudy) -> None:
        self.tank, self.demand_m3h = study.tower, np.array(study.demand_m3h)
        self._draws, well, law = study.draws, study.well, study.well.drawdown
        curve = study.pumps[well.pump].curve
        drawdown = Drawdown(law.linear, law.quadratic, law.exponent)
        network = Network(
            wells=(Well(SOURCE, well.static_depth_m, drawdown),),
            units=(Unit(well.pump, SOURCE, SOURCE, curve, well.riser.pipe, well.riser.resistance),),
            links=tuple(
                Link(name, *main.between, main.pipe, main.resistance, main.has_check_valve)
                for name, main in study.pipes.items()
            ),
            outlets={TOWER: self.tank.floor_m},
        )
        self._solver = Solver(network)

    def solve(self, hour: ArrayLike, level_m: ArrayLike, is_on: ArrayLike = True) -> Solution:
        """Solve a case for each element of the three arguments, after broadcasting them."""
        hours, levels_m, speeds = (it.ravel() for it in np.broadcast_arrays(hour, level_m, is_on))
        demand_m3h = self.demand_m3h[hours]
        drawn_m3h = {node: demand_m3h * draw.share_pct / 100 for node, draw in self._draws.items()}
        head_m = {TOWER: self.tank.floor_m + levels_m}
        return self._solver.solve(speeds[:, None], head_m, drawn_m3h).checked()
