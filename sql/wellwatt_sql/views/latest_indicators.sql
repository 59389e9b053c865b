CREATE OR REPLACE VIEW latest_indicators AS
SELECT indicators.*
FROM well_indicators AS indicators
JOIN well_assessments AS assessments
    ON assessments.well = indicators.well
    AND assessments.latest_period_start = indicators.period_start;
