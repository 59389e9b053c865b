"""Each well as it is now, in one row."""

import pandas as pd

from wellwatt.site.folder import SiteFolder
from wellwatt.store.connection import reading
from wellwatt.store.results import load_table


def fleet_summary(folder: SiteFolder) -> pd.DataFrame:
    with reading(folder.store_path) as connection:
        return load_table(connection, "latest_indicators")
