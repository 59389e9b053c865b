"""What the speed is measured against. Each runs as a process of its own.

python benchmarks/peers.py bare|pandas|pecos SITE
"""

import sys
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd


def bare(site: Path) -> None:
    """DuckDB loads the logs to disk, and does nothing else."""
    import duckdb

    store = site / "bare.duckdb"
    store.unlink(missing_ok=True)
    with duckdb.connect(store) as connection:
        connection.execute("SET enable_progress_bar = false")
        logs = str(site / "telemetry/*.csv")
        connection.execute("CREATE TABLE logs AS FROM read_csv(?, filename = true)", [logs])
    store.unlink()


def plain_pandas(site: Path) -> None:
    """The script that an engineer might write: settle, band and average each week."""
    import pandas as pd

    for path in sorted((site / "telemetry").iterdir()):
        weekly_figures(pd.read_csv(path, index_col="Time", parse_dates=True))


def pecos_and_statsmodels(site: Path) -> None:
    """The same, with Pecos for data quality and statsmodels for a robust trend."""
    import numpy as np
    import pandas as pd
    import pecos
    import statsmodels.api as sm

    for path in sorted((site / "telemetry").iterdir()):
        monitor = pecos.monitoring.PerformanceMonitoring()
        monitor.add_dataframe(pd.read_csv(path, index_col="Time", parse_dates=True))
        monitor.check_timestamp(60)
        monitor.check_missing()
        monitor.check_range([-100, 5000])
        monitor.check_increment([None, 200])
        weeks = weekly_figures(monitor.cleaned_data.dropna())
        sm.RLM(weeks["kwh_m3"].to_numpy(), sm.add_constant(np.arange(len(weeks)))).fit()


def weekly_figures(log: "pd.DataFrame") -> "pd.DataFrame":
    import pandas as pd

    steady = log[(log["Flow"] > 2).rolling("30min").min() > 0]
    weeks = steady.groupby(pd.Grouper(freq="W"))
    is_in_band = pd.Series(True, steady.index)
    for column in ("Flow", "Wellhead pressure"):
        low, high = (weeks[column].transform("quantile", share) for share in (0.1, 0.9))
        is_in_band &= steady[column].between(low, high)
    means = steady[is_in_band].resample("W").mean().dropna()
    head_m = means["Depth to water"] + means["Wellhead pressure"] / 9.81
    return means.assign(head_m=head_m, kwh_m3=means["Power"] / means["Flow"])


if __name__ == "__main__":
    peers = {"bare": bare, "pandas": plain_pandas, "pecos": pecos_and_statsmodels}
    peers[sys.argv[1]](Path(sys.argv[2]))
