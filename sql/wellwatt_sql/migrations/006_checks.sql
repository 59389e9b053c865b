-- How the check of each cause ended, each well's verdict, and the limits of each loss.

CREATE TABLE well_checks (
    well VARCHAR NOT NULL,
    cause VARCHAR NOT NULL,
    status VARCHAR NOT NULL,
    reason VARCHAR NOT NULL,
    settled_by VARCHAR,
    sentences VARCHAR NOT NULL
);

CREATE TABLE well_verdicts (
    well VARCHAR NOT NULL,
    verdict VARCHAR NOT NULL,
    action VARCHAR NOT NULL,
    reason VARCHAR NOT NULL,
    sentences VARCHAR NOT NULL
);

ALTER TABLE well_findings ADD COLUMN excess_kwh_per_year_low DOUBLE;
ALTER TABLE well_findings ADD COLUMN excess_kwh_per_year_high DOUBLE;
ALTER TABLE well_findings ADD COLUMN excess_cost_per_year_low DOUBLE;
ALTER TABLE well_findings ADD COLUMN excess_cost_per_year_high DOUBLE;
