"""A slice of benchmarks/diagnosis_skill.py, and pumps that were really audited."""

import numpy as np
import pandas as pd

from diagnosis_skill import scores, wells_of
from planted import clock, diagnosis, site


def test_planted_faults_in_simulated_fields():
    wells = pd.concat(wells_of(seed) for seed in (0, 1, 2, 8))
    assert scores(wells)["wells with a false cause"] == (0, 32)
    # With no power logged, wear beside clogging has no witness against a drifting flow meter.
    has_both = wells["planted"].map({"pump_wear", "well_clogging"}.issubset)
    has_no_witness = has_both & ~wells["has_power"]
    assert wells.loc[has_no_witness, "decision"].tolist() == ["insufficient_data"]
    counts = scores(wells[~has_no_witness])
    del counts["wells with a false cause"]
    assert counts.pop("sound pumps to replace")[0] == 0
    for measure, (count, total) in counts.items():
        assert count >= (0.9 if measure.startswith("interval") else 0.95) * total, measure
    assert counts["t_max within 15 %"][1] >= 4


def test_pumps_audited_by_kompetenzzentrum_wasser_berlin(field_data):
    """Each is run for ten weeks on its audited curves, at the maker's best flow."""

    def curve(name, pump):
        table = pd.read_csv(field_data / "kwb-pump-curves" / f"{name}.csv")
        return (
            table[table["ID"] == f"pmp{pump}"].sort_values("X_Value").to_numpy().T[1:].astype(float)
        )

    waste = {}
    for pump in ("W1", "W2", "W3p1", "W3p2", "WA", "WKp2"):
        flows, heads = curve("manufacturer_head", pump)
        efficiencies = np.interp(flows, *curve("manufacturer_efficiency", pump))
        points = {"flow_m3h": flows, "head_m": heads, "efficiency_pct": efficiencies}
        settings = site(pumps={"P": {key: values.tolist() for key, values in points.items()}})
        flow = flows[efficiencies.argmax()]
        head_m = np.interp(flow, *curve("audit_head", pump))
        power_kw = 9.81 * flow / 36 * head_m / np.interp(flow, *curve("audit_efficiency", pump))
        signals = {"flow": flow, "wellhead_pressure": 9.81 * (head_m - 10), "power": power_kw}
        readings = pd.DataFrame(signals | {"level_depth": 10}, clock(70))
        findings = diagnosis(readings, settings).findings
        assert {row.cause for row in findings} <= {"below_curve"}
        waste[pump] = sum(row.excess_kwh_per_year for row in findings) / (power_kw * 8760)
    assert set(sorted(waste, key=waste.get)[-3:]) == {"W3p1", "WA", "WKp2"}
    assert waste["W2"] == 0
