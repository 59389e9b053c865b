CREATE OR REPLACE VIEW planned_actions AS
SELECT actions.rank, actions.is_in_budget, options.* EXCLUDE (rank)
FROM fleet_actions AS actions
JOIN well_options AS options ON options.well = actions.well AND options.rank = actions.option_rank;
