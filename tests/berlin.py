"""The throttling test that Kompetenzzentrum Wasser Berlin logged on 9 September 2013."""

import pandas as pd


def throttling_site(folder, field_data):
    """A site that reads the three loggers' files where they lie."""
    head, efficiency = (
        pd.read_csv(field_data / f"kwb-pump-curves/manufacturer_{name}.csv").query("ID == 'pmpW1'")
        for name in ("head", "efficiency")
    )
    logs = (field_data / "kwb-throttling-test").as_posix()
    (folder / "site.toml").write_text(
        f"""
        site.timezone = "Europe/Berlin"
        [pumps.pmpW1]
        flow_m3h = {head["X_Value"].tolist()}
        head_m = {head["Y_Value"].tolist()}
        efficiency_pct = {efficiency["Y_Value"].tolist()}
        [wells.W1]
        static_depth_m = 10.0
        drawdown = {{ linear = 6.772e-3, quadratic = 3.668e-5 }}
        installations = [{{ pump = "pmpW1", installed = 2010-01-01 }}]
        [[sources]]
        files = '{logs}/example_FLEXIM_F601.txt'
        well = "W1"
        time = "DATE_TIME"
        signals.flow = {{ column = "MEASURE", unit = "m3/h" }}
        [[sources]]
        files = '{logs}/example_VEGA_BAR54.txt'
        well = "W1"
        time = "Uhrzeit"
        date = 2013-09-09
        signals.wellhead_pressure = {{ column = "Druck", unit = "bar" }}
        [[sources]]
        files = '{logs}/example_PCE_PA8000.txt'
        well = "W1"
        time = ["Date", "Time"]
        signals.power = {{ column = "P(SUM)", unit = "kW" }}
        """,
        encoding="utf-8",
    )
    return folder
