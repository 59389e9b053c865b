-- Gaps inside a block are counted when it is checked. Those between two blocks are found here, by
-- the limit that the same rule (quality/gaps.py) gave at the end of the earlier block. A block of
-- one value has no usual interval, and then the limit of the later block is used.
CREATE OR REPLACE VIEW data_quality AS
WITH steps AS (
    SELECT *,
        epoch(first_utc - lag(last_utc) OVER in_order) AS step_s,
        step_s > coalesce(lag(longest_usual_step_s) OVER in_order, longest_usual_step_s)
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
