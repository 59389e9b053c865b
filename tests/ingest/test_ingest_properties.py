"""The order, splitting, overlap and spelling of logs do not change what is stored."""

import datetime as dt
import gzip
from zoneinfo import ZoneInfo

from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from log_sites import FLOW, PRESSURE, LogSite, read

ZONE = "Europe/Kyiv"
START = dt.datetime(2024, 3, 30, 22)  # UTC, three hours before the clocks go forward
SOURCE = f'well_column = "Скважина"\ntime = "Время"\n{FLOW}{PRESSURE}'
SEEDED = {
    "derandomize": True,
    "database": None,
    "deadline": None,
    "suppress_health_check": list(HealthCheck),
}

values = st.none() | st.integers(0, 400_000).map(lambda hundredths: hundredths / 100)
logs = st.dictionaries(
    st.tuples(st.sampled_from(["Скв 1", "Скв 2"]), st.integers(0, 30)),
    st.tuples(values, values).filter(lambda pair: pair != (None, None)),
    min_size=1,
    max_size=25,
)
spellings = st.fixed_dictionaries(
    {
        "separator": st.sampled_from(";,\t|"),
        "decimal": st.sampled_from(".,"),
        "thousands": st.sampled_from(["", " ", "\xa0", "'"]),
        "time": st.sampled_from(
            [
                "%Y-%m-%d %H:%M",
                "%d.%m.%Y %H:%M:%S",
                "%m/%d/%Y %I:%M %p",
                "%d-%b-%y %H:%M",
                "%Y-%m-%dT%H:%M%z",
            ]
        ),
        "missing": st.sampled_from(["", "Bad", "-9999", "NaN"]),
        "encoding": st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1251"]),
        "line_end": st.sampled_from(["\n", "\r\n"]),
        "title": st.sampled_from([[], ["Отчёт за 31.03.2024", ""]]),
        "footer": st.sampled_from([[], [""], ["", "Конец отчёта"]]),
        "case": st.sampled_from([str, str.upper, " {} ".format]),
        "order": st.permutations(range(4)),
        "pack": st.sampled_from([bytes, gzip.compress]),
    }
)


def utc_of(step):
    return START + dt.timedelta(minutes=20 * step)


def spelt(rows, way):
    def number(value):
        if value is None:
            return way["missing"]
        return f"{value:,.2f}".replace(",", way["thousands"]).replace(".", way["decimal"])

    def line(cells):
        quoted = [f'"{cell}"' if way["separator"] in cell else cell for cell in cells]
        return way["separator"].join(quoted[at] for at in way["order"])

    lines = [*way["title"], line([*map(way["case"], ["Скважина", "Время", "Q", "P"])])]
    for (well, step), pair in rows:
        local = utc_of(step).replace(tzinfo=dt.UTC).astimezone(ZoneInfo(ZONE))
        lines.append(line([well, local.strftime(way["time"]), *map(number, pair)]))
    return way["pack"](way["line_end"].join(lines + way["footer"]).encode(way["encoding"]))


def expected(log):
    return sorted(
        (well, utc_of(step), signal, value)
        for (well, step), pair in log.items()
        for signal, value in zip(("flow", "wellhead_pressure"), pair, strict=True)
        if value is not None
    )


@settings(max_examples=100, **SEEDED)
@given(logs, spellings)
def test_spelling(tmp_path_factory, log, way):
    frame, outcome = read(tmp_path_factory.mktemp("site"), spelt(log.items(), way), SOURCE, ZONE)
    long = frame.melt(["well", "time_utc"], ["flow", "wellhead_pressure"]).dropna()
    assert (sorted(long.itertuples(index=False, name=None)), outcome.set_aside) == (
        expected(log),
        [],
    )


@settings(max_examples=8, **SEEDED)
@given(logs, st.data())
def test_order_splitting_and_overlap(tmp_path_factory, log, data):
    site = LogSite(tmp_path_factory.mktemp("site")).describe(SOURCE, zone=ZONE)
    homes = {key: data.draw(st.sets(st.integers(0, 3), min_size=1)) for key in log}
    for part in data.draw(st.permutations(sorted(set().union(*homes.values())))):
        rows = data.draw(st.permutations([row for row in log.items() if part in homes[row[0]]]))
        # A file may also be saved over: what rolls off it stays stored.
        is_saved_over = data.draw(st.booleans())
        site.save("latest" if is_saved_over else f"part {part}", spelt(rows, data.draw(spellings)))
        if is_saved_over:
            site.ingest()
    assert site.ingest().set_aside == []
    assert site.rows("FROM readings ORDER BY ALL") == expected(log)
    assert site.rows("FROM corrections") == []
