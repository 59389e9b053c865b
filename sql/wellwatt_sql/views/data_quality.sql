-- Gaps inside a block are counted when it is checked. Those between two blocks are found here, by
-- the limit that the same rule (quality/gaps.py) gave each block.
CREATE OR REPLACE VIEW data_quality AS
WITH steps AS (
    SELECT *,
        epoch(first_utc - lag(last_utc) OVER in_order) AS step_s,
        step_s > greatest(longest_usual_step_s, lag(longest_usual_step_s) OVER in_order)
            AS follows_gap,
        if(interval_s IS NULL, 0, least(interval_s, longest_usual_step_s)) AS held_s
    FROM quality_blocks
    WINDOW in_order AS (PARTITION BY well, signal ORDER BY first_utc)
),
blocks AS (
    SELECT well, signal,
        min(first_utc) AS first_utc,
        max(last_utc) AS last_utc,
        sum(value_count)::BIGINT AS value_count,
        median(interval_s) AS interval_s,
        (sum(gap_count) + count(*) FILTER (follows_gap))::BIGINT AS gap_count,
        sum(gap_hours + if(follows_gap, (step_s - held_s) / 3600, 0)) AS gap_hours,
        CASE WHEN 2 * sum(value_count) FILTER (unit_doubt IS NOT NULL) > sum(value_count)
            THEN arg_max(unit_doubt, first_utc)
        END AS unit_doubt
    FROM steps GROUP BY well, signal
),
flags AS (
    SELECT well, signal,
        sum(value_count) FILTER (flag = 'bad_quality') AS bad_quality,
        sum(value_count) FILTER (flag = 'out_of_range') AS out_of_range,
        sum(value_count) FILTER (flag = 'frozen') AS frozen,
        sum(value_count) FILTER (flag = 'spike') AS spike,
        sum(value_count) AS excluded
    FROM quality_flags GROUP BY well, signal
),
missing AS (SELECT well, signal, count(*) AS dropouts FROM dropouts GROUP BY well, signal)
SELECT well, signal, first_utc, last_utc,
    coalesce(value_count, 0) AS value_count,
    interval_s,
    coalesce(gap_count, 0) AS gap_count,
    coalesce(gap_hours, 0) AS gap_hours,
    coalesce(missing.dropouts, 0) AS dropout_count,
    coalesce(bad_quality, 0)::BIGINT AS bad_quality_count,
    coalesce(out_of_range, 0)::BIGINT AS out_of_range_count,
    coalesce(frozen, 0)::BIGINT AS frozen_count,
    coalesce(spike, 0)::BIGINT AS spike_count,
    100 * coalesce(excluded, 0) / value_count AS excluded_pct,
    unit_doubt
FROM blocks LEFT JOIN flags USING (well, signal) FULL JOIN missing USING (well, signal);
COMMENT ON VIEW data_quality IS 'A row for each well and signal, over all its readings';
COMMENT ON COLUMN data_quality.well IS 'Name of the well';
COMMENT ON COLUMN data_quality.signal IS 'Name of the signal';
COMMENT ON COLUMN data_quality.first_utc IS 'The first value, UTC';
COMMENT ON COLUMN data_quality.last_utc IS 'The last value, UTC';
COMMENT ON COLUMN data_quality.value_count IS 'Values stored, flagged or not';
COMMENT ON COLUMN data_quality.interval_s IS 'Usual time between values, s; NULL where they are logged on change';
COMMENT ON COLUMN data_quality.gap_count IS 'Pauses of over three usual intervals and over 10 minutes';
COMMENT ON COLUMN data_quality.gap_hours IS 'Time lost in them, h';
COMMENT ON COLUMN data_quality.dropout_count IS 'Times at which the log holds a word or a code in place of a value';
COMMENT ON COLUMN data_quality.bad_quality_count IS 'Values left out for a bad quality code, or a failed 4-20 mA loop';
COMMENT ON COLUMN data_quality.out_of_range_count IS 'Values left out as impossible for a well';
COMMENT ON COLUMN data_quality.frozen_count IS 'Values left out as repeats from a stuck instrument';
COMMENT ON COLUMN data_quality.spike_count IS 'Lone wild values left out';
COMMENT ON COLUMN data_quality.excluded_pct IS 'Share of the values that the analysis leaves out, %';
COMMENT ON COLUMN data_quality.unit_doubt IS 'Why the unit seems wrong; NULL where it does not';
