-- How the check of each cause ended.

CREATE TABLE well_checks (
    well VARCHAR NOT NULL,
    cause VARCHAR NOT NULL,
    status VARCHAR NOT NULL,
    reason VARCHAR NOT NULL,
    settled_by VARCHAR,
    sentences VARCHAR NOT NULL
);
