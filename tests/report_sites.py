"""Small synthetic sites with known answers, and ways to read the pages made from them."""

import html
import json
import re

import numpy as np
import pandas as pd

from wellwatt.analysis.assess import assess
from wellwatt.ingest.ingest import ingest
from wellwatt.site.folder import open_site

PUMP = {
    "flow_m3h": [30, 45, 60, 75, 90],
    "head_m": [103.3, 94.8, 83.0, 67.8, 49.3],
    "power_kw": [16.8, 19.2, 21.6, 24.0, 26.4],
}
SIGNALS = {
    "flow": ("Q", "m3/h"),
    "wellhead_pressure": ("P", "bar"),
    "outlet_pressure": ("Out", "bar"),
    "level_depth": ("L", "m"),
    "power": ("N", "kW"),
}


def steady_log(days=14, step="h", seed=0):
    """The pump at its third point: 60 m³/h and 21.6 kW. It rests for the first four hours of a day.

    Its 83 m are 23 m of static depth, 10 m of drawdown, 10 m in the valve and 40 m beyond it.
    """
    start = pd.Timestamp("2025-01-06")
    times = pd.date_range(start, start + pd.Timedelta(days=days), freq=step, inclusive="left")
    running, resting = [60, 4.905, 3.924, 33, 21.6], [0, 3.924, 3.924, 23, 0]
    values = np.where((times.hour >= 4)[:, None], running, resting)
    noise = np.random.default_rng(seed).normal(1, 0.002, values.shape)
    return pd.DataFrame(values * noise, times.rename("Time"), ["Q", "P", "Out", "L", "N"])


def make_site(root, logs, general="", pump="P", more=""):
    """Written, ingested and assessed. `logs` are by well; with no `pump`, none is recorded."""
    root.mkdir(exist_ok=True)
    lines = ["[site]", 'timezone = "UTC"', general, more]
    if pump:
        lines += [f"[pumps.{_quoted(pump)}]", *(f"{key} = {each}" for key, each in PUMP.items())]
    for number, (well, log) in enumerate(logs.items()):
        log.to_parquet(root / f"log{number}.parquet")
        if pump:
            lines += [f"[[wells.{_quoted(well)}.installations]]", f"pump = {_quoted(pump)}"]
            lines += ["installed = 2024-01-01"]
        lines += ["[[sources]]", f'files = "log{number}.parquet"', f"well = {_quoted(well)}"]
        lines += ['time = "Time"']
        lines += [
            f'signals.{signal} = {{ column = "{column}", unit = "{unit}" }}'
            for signal, (column, unit) in SIGNALS.items()
            if column in log
        ]
    (root / "site.toml").write_text("\n".join(lines) + "\n", "utf-8")
    return assessed(root)


def assessed(root):
    folder = open_site(root)
    ingest(folder)
    assess(folder)
    return folder


def text_of(page, section=None):
    """What a reader sees of a page, or of the section with that id, with plain spaces."""
    markup = page.read_text("utf-8")
    if section:
        markup = re.search(rf'<section id="{section}".*?</section>', markup, re.DOTALL)[0]
    unseen = r"<(style|script)>.*?</\1>|</?(i|b|sub|sup|span)\b[^>]*>"
    markup = re.sub(unseen, "", markup, flags=re.DOTALL)
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", markup)).split())


def _quoted(name):
    return json.dumps(name, ensure_ascii=False)
