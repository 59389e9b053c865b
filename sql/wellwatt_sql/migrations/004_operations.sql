-- What happened while nobody watched. Neither table can be rebuilt.

CREATE TABLE run_log (
    run_id VARCHAR NOT NULL,
    started_utc TIMESTAMP NOT NULL,
    ended_utc TIMESTAMP NOT NULL,
    status VARCHAR NOT NULL,
    attempts INTEGER NOT NULL,
    summary VARCHAR NOT NULL,
    set_aside VARCHAR[] NOT NULL,
    warnings VARCHAR[] NOT NULL,
    version VARCHAR NOT NULL
);
COMMENT ON TABLE run_log IS 'A row for each run of the flow';
COMMENT ON COLUMN run_log.run_id IS 'The id of the flow run in Prefect';
COMMENT ON COLUMN run_log.started_utc IS 'When it began, UTC';
COMMENT ON COLUMN run_log.ended_utc IS 'When it ended, or was found to have crashed, UTC';
COMMENT ON COLUMN run_log.status IS 'done, failed, crashed or interrupted';
COMMENT ON COLUMN run_log.attempts IS 'More than 1 where a passing fault made it try again';
COMMENT ON COLUMN run_log.summary IS 'What it did, or why it failed';
COMMENT ON COLUMN run_log.set_aside IS 'Each input that it left out, with the cause';
COMMENT ON COLUMN run_log.warnings IS 'Its warnings';
COMMENT ON COLUMN run_log.version IS 'The release of Wellwatt that ran';

CREATE TABLE alert_log (
    alert_id VARCHAR NOT NULL,
    raised_utc TIMESTAMP NOT NULL,
    kind VARCHAR NOT NULL,
    well VARCHAR,
    title VARCHAR NOT NULL,
    message VARCHAR NOT NULL,
    waiting_for VARCHAR[] NOT NULL
);
COMMENT ON TABLE alert_log IS 'A row for each alert';
COMMENT ON COLUMN alert_log.alert_id IS 'Also the id of its event in Prefect';
COMMENT ON COLUMN alert_log.raised_utc IS 'When the change was found, UTC';
COMMENT ON COLUMN alert_log.kind IS 'decision, outside_allowable, silent_source, well_failed or run_failed';
COMMENT ON COLUMN alert_log.well IS 'The well; NULL for a run';
COMMENT ON COLUMN alert_log.title IS 'The change, in one line';
COMMENT ON COLUMN alert_log.message IS 'The reason, or the figures';
COMMENT ON COLUMN alert_log.waiting_for IS 'The receivers that have yet to take it, by the names of their environment variables';
