CREATE TABLE quality_rules (sha256 VARCHAR NOT NULL);
COMMENT ON TABLE quality_rules IS 'Internal: the rules that the quality tables were made by';
COMMENT ON COLUMN quality_rules.sha256 IS 'Checksum of their code. When it changes, all readings are checked again';

COMMENT ON COLUMN alert_log.kind IS 'decision, outside_allowable, silent_source, source_set_aside, well_failed or run_failed';
COMMENT ON COLUMN alert_log.well IS 'The well; NULL for a run, or for a source that names none';
