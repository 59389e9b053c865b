CREATE TABLE quality_rules (sha256 VARCHAR NOT NULL);
COMMENT ON TABLE quality_rules IS 'Internal: the rules that the quality tables were made by';
COMMENT ON COLUMN quality_rules.sha256 IS 'Checksum of their code. When it changes, all readings are checked again';
