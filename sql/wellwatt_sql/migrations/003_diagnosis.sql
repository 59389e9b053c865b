-- The diagnosis: trends, causes, decisions and what to do. Money is in the site's currency, and a
-- month is 30 days. All but decision_history can be rebuilt from the readings and the site file.

CREATE TABLE well_trends (
    well VARCHAR NOT NULL,
    pump VARCHAR,
    usable_weeks INTEGER NOT NULL,
    head_loss_m_per_month DOUBLE,
    head_loss_m_per_month_low DOUBLE,
    head_loss_m_per_month_high DOUBLE,
    flow_loss_m3h_per_month DOUBLE,
    flow_loss_m3h_per_month_low DOUBLE,
    flow_loss_m3h_per_month_high DOUBLE,
    specific_energy_rise_per_month DOUBLE,
    specific_energy_rise_per_month_low DOUBLE,
    specific_energy_rise_per_month_high DOUBLE,
    capacity_loss_m2h_per_month DOUBLE,
    capacity_loss_m2h_per_month_low DOUBLE,
    capacity_loss_m2h_per_month_high DOUBLE,
    level_fall_m_per_month DOUBLE,
    level_fall_m_per_month_low DOUBLE,
    level_fall_m_per_month_high DOUBLE,
    pipe_loss_rise_m_per_month DOUBLE,
    pipe_loss_rise_m_per_month_low DOUBLE,
    pipe_loss_rise_m_per_month_high DOUBLE,
    screen_ageing DOUBLE,
    pump_ageing DOUBLE,
    pipe_ageing DOUBLE
);
COMMENT ON TABLE well_trends IS 'A row for each well''s current pump. Rates are as observed, whatever their cause; NULL with under 8 usable weeks';
COMMENT ON COLUMN well_trends.well IS 'The well';
COMMENT ON COLUMN well_trends.pump IS 'The pump now in it';
COMMENT ON COLUMN well_trends.usable_weeks IS 'Periods with typical values since the pump went in';
COMMENT ON COLUMN well_trends.head_loss_m_per_month IS 'Growth of the head deficit, at rated speed';
COMMENT ON COLUMN well_trends.head_loss_m_per_month_low IS 'Lower end of its 95 % interval';
COMMENT ON COLUMN well_trends.head_loss_m_per_month_high IS 'Upper end of its 95 % interval';
COMMENT ON COLUMN well_trends.flow_loss_m3h_per_month IS 'Fall of the typical flow';
COMMENT ON COLUMN well_trends.flow_loss_m3h_per_month_low IS 'Lower end of its 95 % interval';
COMMENT ON COLUMN well_trends.flow_loss_m3h_per_month_high IS 'Upper end of its 95 % interval';
COMMENT ON COLUMN well_trends.specific_energy_rise_per_month IS 'Rise of the specific energy, in kWh/m³';
COMMENT ON COLUMN well_trends.specific_energy_rise_per_month_low IS 'Lower end of its 95 % interval';
COMMENT ON COLUMN well_trends.specific_energy_rise_per_month_high IS 'Upper end of its 95 % interval';
COMMENT ON COLUMN well_trends.capacity_loss_m2h_per_month IS 'Fall of the specific capacity';
COMMENT ON COLUMN well_trends.capacity_loss_m2h_per_month_low IS 'Lower end of its 95 % interval';
COMMENT ON COLUMN well_trends.capacity_loss_m2h_per_month_high IS 'Upper end of its 95 % interval';
COMMENT ON COLUMN well_trends.level_fall_m_per_month IS 'Fall of the rested level';
COMMENT ON COLUMN well_trends.level_fall_m_per_month_low IS 'Lower end of its 95 % interval';
COMMENT ON COLUMN well_trends.level_fall_m_per_month_high IS 'Upper end of its 95 % interval';
COMMENT ON COLUMN well_trends.pipe_loss_rise_m_per_month IS 'Rise of the pressure after the valve at like total flow, in m';
COMMENT ON COLUMN well_trends.pipe_loss_rise_m_per_month_low IS 'Lower end of its 95 % interval';
COMMENT ON COLUMN well_trends.pipe_loss_rise_m_per_month_high IS 'Upper end of its 95 % interval';
COMMENT ON COLUMN well_trends.screen_ageing IS 'K₁: specific capacity at the start of its trend, over that now';
COMMENT ON COLUMN well_trends.pump_ageing IS 'K₂: shut-off head when new, over that now';
COMMENT ON COLUMN well_trends.pipe_ageing IS 'K₃: resistance of pump and pipes now, over that at the start of the trend';

CREATE TABLE trend_lines (
    well VARCHAR NOT NULL,
    indicator VARCHAR NOT NULL,
    first_time TIMESTAMP NOT NULL,
    last_time TIMESTAMP NOT NULL,
    first_value DOUBLE,
    last_value DOUBLE,
    per_month DOUBLE,
    per_month_low DOUBLE,
    per_month_high DOUBLE,
    weeks INTEGER NOT NULL
);
COMMENT ON TABLE trend_lines IS 'A row for each fitted trend, as a line without its season';
COMMENT ON COLUMN trend_lines.well IS 'The well';
COMMENT ON COLUMN trend_lines.indicator IS 'The column of well_indicators that it follows';
COMMENT ON COLUMN trend_lines.first_time IS 'Middle of its first period, in site time';
COMMENT ON COLUMN trend_lines.last_time IS 'Middle of its last period';
COMMENT ON COLUMN trend_lines.first_value IS 'The line at first_time';
COMMENT ON COLUMN trend_lines.last_value IS 'The line at last_time';
COMMENT ON COLUMN trend_lines.per_month IS 'Its slope';
COMMENT ON COLUMN trend_lines.per_month_low IS 'Lower end of the slope''s 95 % interval';
COMMENT ON COLUMN trend_lines.per_month_high IS 'Upper end of the slope''s 95 % interval';
COMMENT ON COLUMN trend_lines.weeks IS 'Periods that it is fitted to';

CREATE TABLE well_findings (
    well VARCHAR NOT NULL,
    cause VARCHAR NOT NULL,
    excess_kwh_per_year DOUBLE,
    excess_cost_per_year DOUBLE,
    lost_flow_m3h DOUBLE,
    evidence VARCHAR NOT NULL,
    action VARCHAR NOT NULL,
    sentences VARCHAR NOT NULL
);
COMMENT ON TABLE well_findings IS 'A row for each established cause. A well''s rows add up to what it would gain without all of them';
COMMENT ON COLUMN well_findings.well IS 'The well';
COMMENT ON COLUMN well_findings.cause IS 'pump_wear, well_clogging, static_level_decline, pipe_resistance, throttling, off_design, below_curve or meter_suspect';
COMMENT ON COLUMN well_findings.excess_kwh_per_year IS 'Energy that the cause adds to the well''s yearly volume; NULL where it cannot be priced';
COMMENT ON COLUMN well_findings.excess_cost_per_year IS 'The same in money';
COMMENT ON COLUMN well_findings.lost_flow_m3h IS 'Flow that the cause takes from the running pump';
COMMENT ON COLUMN well_findings.evidence IS 'What shows it';
COMMENT ON COLUMN well_findings.action IS 'What to do';
COMMENT ON COLUMN well_findings.sentences IS 'The text columns as JSON: for each, a list of English templates with their values, from which reports translate';

CREATE TABLE well_notes (
    well VARCHAR NOT NULL,
    topic VARCHAR NOT NULL,
    indicator VARCHAR,
    period_start TIMESTAMP,
    note VARCHAR NOT NULL,
    sentences VARCHAR NOT NULL
);
COMMENT ON TABLE well_notes IS 'What the diagnosis saw but could not settle, and what would settle it';
COMMENT ON COLUMN well_notes.well IS 'The well';
COMMENT ON COLUMN well_notes.topic IS 'unrecorded_step, inseparable_causes or missing_input';
COMMENT ON COLUMN well_notes.indicator IS 'For a step, the column of well_indicators that shows it';
COMMENT ON COLUMN well_notes.period_start IS 'For a step, the first period after it';
COMMENT ON COLUMN well_notes.note IS 'The note';
COMMENT ON COLUMN well_notes.sentences IS 'The text columns as JSON: for each, a list of English templates with their values, from which reports translate';

CREATE TABLE replacement_decisions (
    well VARCHAR NOT NULL,
    pump VARCHAR,
    decision VARCHAR NOT NULL,
    reason VARCHAR NOT NULL,
    as_of TIMESTAMP NOT NULL,
    age_months DOUBLE,
    wearing_months DOUBLE,
    economic_factor DOUBLE,
    min_flow_m3h DOUBLE,
    max_life_months DOUBLE,
    max_life_months_low DOUBLE,
    max_life_months_high DOUBLE,
    is_rule_met BOOLEAN,
    due_date DATE,
    due_date_low DATE,
    due_date_high DATE,
    least_cost_life_months DOUBLE,
    waiting_cost_per_year DOUBLE,
    limit_flow_m3h DOUBLE,
    life_to_limit_months DOUBLE,
    head_loss_m_per_month DOUBLE,
    new_flow_m3h DOUBLE,
    flow_loss_m3h_per_month DOUBLE,
    specific_energy_rise_per_month DOUBLE,
    replacement_cost DOUBLE,
    running_hours_per_month DOUBLE,
    electricity_price_per_kwh DOUBLE,
    sentences VARCHAR NOT NULL
);
COMMENT ON TABLE replacement_decisions IS 'A row for each well''s current pump. The rule''s figures are given where wear is established';
COMMENT ON COLUMN replacement_decisions.well IS 'The well';
COMMENT ON COLUMN replacement_decisions.pump IS 'The pump now in it';
COMMENT ON COLUMN replacement_decisions.decision IS 'replace, plan, keep or insufficient_data';
COMMENT ON COLUMN replacement_decisions.reason IS 'Why, in one sentence';
COMMENT ON COLUMN replacement_decisions.as_of IS 'End of the last period that the decision rests on, in site time';
COMMENT ON COLUMN replacement_decisions.age_months IS 'The pump''s age then, in months of 30 days; counted from an unrecorded change where the logs show one';
COMMENT ON COLUMN replacement_decisions.wearing_months IS 'How long it has been wearing: its age, unless the wear began later. The rule is judged on this';
COMMENT ON COLUMN replacement_decisions.economic_factor IS 'E = ΔQ·C / (T·σ·ΔN), in (m³/h)²';
COMMENT ON COLUMN replacement_decisions.min_flow_m3h IS 'Q_min, the flow at which the rule is met; NULL where the rule has no solution';
COMMENT ON COLUMN replacement_decisions.max_life_months IS 't_max, the age at which the rule is met; NULL where it has no solution';
COMMENT ON COLUMN replacement_decisions.max_life_months_low IS 'Lower end of its 95 % interval';
COMMENT ON COLUMN replacement_decisions.max_life_months_high IS 'Upper end of its 95 % interval; NULL where the rule has no solution there';
COMMENT ON COLUMN replacement_decisions.is_rule_met IS 'Whether the age has reached t_max, or wear alone has brought the flow to Q_min';
COMMENT ON COLUMN replacement_decisions.due_date IS 'When the rule is, or was, met';
COMMENT ON COLUMN replacement_decisions.due_date_low IS 'Earliest, at 95 %';
COMMENT ON COLUMN replacement_decisions.due_date_high IS 'Latest, at 95 %';
COMMENT ON COLUMN replacement_decisions.least_cost_life_months IS 'The age at which replacing gives the least cost for each m³';
COMMENT ON COLUMN replacement_decisions.waiting_cost_per_year IS 'What replacing at t_max costs a year, over replacing at the least-cost life';
COMMENT ON COLUMN replacement_decisions.limit_flow_m3h IS 'The least flow that will do: the well''s min_flow_m3h, or the lower end of the pump''s allowable range';
COMMENT ON COLUMN replacement_decisions.life_to_limit_months IS 'The age at which wear brings the flow down to that limit';
COMMENT ON COLUMN replacement_decisions.head_loss_m_per_month IS 'Input: the rate of wear';
COMMENT ON COLUMN replacement_decisions.new_flow_m3h IS 'Input Q_n: this pump''s flow when new, at the well''s mean conditions';
COMMENT ON COLUMN replacement_decisions.flow_loss_m3h_per_month IS 'Input ΔQ: the flow lost a month to wear alone';
COMMENT ON COLUMN replacement_decisions.specific_energy_rise_per_month IS 'Input ΔN: the rise in kWh/m³ a month from wear alone';
COMMENT ON COLUMN replacement_decisions.replacement_cost IS 'Input C: price of the pump, less salvage, plus labour';
COMMENT ON COLUMN replacement_decisions.running_hours_per_month IS 'Input T: as logged';
COMMENT ON COLUMN replacement_decisions.electricity_price_per_kwh IS 'Input σ';
COMMENT ON COLUMN replacement_decisions.sentences IS 'The text columns as JSON: for each, a list of English templates with their values, from which reports translate';

CREATE TABLE well_options (
    well VARCHAR NOT NULL,
    rank INTEGER NOT NULL,
    kind VARCHAR NOT NULL,
    pump VARCHAR NOT NULL,
    description VARCHAR NOT NULL,
    flow_m3h DOUBLE,
    specific_energy_kwh_m3 DOUBLE,
    preferred_share_pct DOUBLE,
    energy_kwh_per_year DOUBLE,
    saving_kwh_per_year DOUBLE,
    saving_per_year DOUBLE,
    cost DOUBLE,
    payback_years DOUBLE,
    net_present_value DOUBLE,
    sentences VARCHAR NOT NULL
);
COMMENT ON TABLE well_options IS 'A row for each thing that could be done to a well and would deliver no less';
COMMENT ON COLUMN well_options.well IS 'The well';
COMMENT ON COLUMN well_options.rank IS '1 is best: by net present value, then by energy saved';
COMMENT ON COLUMN well_options.kind IS 'new_pump, open_valve, trim, drive or regenerate';
COMMENT ON COLUMN well_options.pump IS 'The pump that would be in the well';
COMMENT ON COLUMN well_options.description IS 'What to do';
COMMENT ON COLUMN well_options.flow_m3h IS 'Flow afterwards, at the measured duty';
COMMENT ON COLUMN well_options.specific_energy_kwh_m3 IS 'Specific energy afterwards';
COMMENT ON COLUMN well_options.preferred_share_pct IS 'Share of the time in the pump''s preferred range afterwards';
COMMENT ON COLUMN well_options.energy_kwh_per_year IS 'Energy for the well''s present yearly volume';
COMMENT ON COLUMN well_options.saving_kwh_per_year IS 'Energy saved; negative where it costs more';
COMMENT ON COLUMN well_options.saving_per_year IS 'The same in money';
COMMENT ON COLUMN well_options.cost IS 'What it costs once; NULL where the site file does not say';
COMMENT ON COLUMN well_options.payback_years IS 'Cost over saving; NULL where it never pays';
COMMENT ON COLUMN well_options.net_present_value IS 'Discounted savings over the site''s horizon, less the cost';
COMMENT ON COLUMN well_options.sentences IS 'The text columns as JSON: for each, a list of English templates with their values, from which reports translate';

CREATE TABLE fleet_actions (
    rank INTEGER NOT NULL,
    well VARCHAR NOT NULL,
    option_rank INTEGER NOT NULL,
    is_in_budget BOOLEAN NOT NULL
);
COMMENT ON TABLE fleet_actions IS 'One option for each well where something pays, best return first';
COMMENT ON COLUMN fleet_actions.rank IS 'Place in the fleet';
COMMENT ON COLUMN fleet_actions.well IS 'The well';
COMMENT ON COLUMN fleet_actions.option_rank IS 'The option''s rank in well_options';
COMMENT ON COLUMN fleet_actions.is_in_budget IS 'Whether it is in the set of greatest net present value within the budget; true for all without one';

CREATE TABLE well_savings (
    well VARCHAR NOT NULL,
    event VARCHAR NOT NULL,
    event_time TIMESTAMP NOT NULL,
    weeks_before INTEGER NOT NULL,
    weeks_after INTEGER NOT NULL,
    before_kwh_m3 DOUBLE,
    after_kwh_m3 DOUBLE,
    saving_kwh_per_year DOUBLE,
    saving_kwh_per_year_low DOUBLE,
    saving_kwh_per_year_high DOUBLE,
    saving_per_year DOUBLE,
    is_power_measured BOOLEAN NOT NULL
);
COMMENT ON TABLE well_savings IS 'A row for each recorded pump change or regeneration with usable weeks on both sides';
COMMENT ON COLUMN well_savings.well IS 'The well';
COMMENT ON COLUMN well_savings.event IS 'pump_change or regeneration';
COMMENT ON COLUMN well_savings.event_time IS 'When, in site time';
COMMENT ON COLUMN well_savings.weeks_before IS 'Periods compared before it';
COMMENT ON COLUMN well_savings.weeks_after IS 'Periods compared after it';
COMMENT ON COLUMN well_savings.before_kwh_m3 IS 'Specific energy before, brought to the static level and outlet pressure of the weeks after';
COMMENT ON COLUMN well_savings.after_kwh_m3 IS 'Specific energy after';
COMMENT ON COLUMN well_savings.saving_kwh_per_year IS 'The difference, on the yearly volume after';
COMMENT ON COLUMN well_savings.saving_kwh_per_year_low IS 'Lower end of its 95 % interval';
COMMENT ON COLUMN well_savings.saving_kwh_per_year_high IS 'Upper end of its 95 % interval';
COMMENT ON COLUMN well_savings.saving_per_year IS 'The saving in money';
COMMENT ON COLUMN well_savings.is_power_measured IS 'False where the saving rests on the pumps'' curves';

CREATE TABLE decision_history AS
SELECT NULL::TIMESTAMP AS decided_utc, NULL::VARCHAR AS settings_fingerprint, NULL::VARCHAR AS version, *
FROM replacement_decisions;
COMMENT ON TABLE decision_history IS 'The rows of replacement_decisions as they were made: one for each well and period, and another when the decision or the settings change. Never rebuilt';
COMMENT ON COLUMN decision_history.decided_utc IS 'When the assessment ran';
COMMENT ON COLUMN decision_history.settings_fingerprint IS 'Changes with any setting that the decision depends on';
COMMENT ON COLUMN decision_history.version IS 'The release of Wellwatt that made it';
COMMENT ON COLUMN decision_history.well IS 'As in replacement_decisions';
COMMENT ON COLUMN decision_history.pump IS 'As in replacement_decisions';
COMMENT ON COLUMN decision_history.decision IS 'As in replacement_decisions';
COMMENT ON COLUMN decision_history.reason IS 'As in replacement_decisions';
COMMENT ON COLUMN decision_history.as_of IS 'As in replacement_decisions';
COMMENT ON COLUMN decision_history.age_months IS 'As in replacement_decisions';
COMMENT ON COLUMN decision_history.wearing_months IS 'As in replacement_decisions';
COMMENT ON COLUMN decision_history.economic_factor IS 'As in replacement_decisions';
COMMENT ON COLUMN decision_history.min_flow_m3h IS 'As in replacement_decisions';
COMMENT ON COLUMN decision_history.max_life_months IS 'As in replacement_decisions';
COMMENT ON COLUMN decision_history.max_life_months_low IS 'As in replacement_decisions';
COMMENT ON COLUMN decision_history.max_life_months_high IS 'As in replacement_decisions';
COMMENT ON COLUMN decision_history.is_rule_met IS 'As in replacement_decisions';
COMMENT ON COLUMN decision_history.due_date IS 'As in replacement_decisions';
COMMENT ON COLUMN decision_history.due_date_low IS 'As in replacement_decisions';
COMMENT ON COLUMN decision_history.due_date_high IS 'As in replacement_decisions';
COMMENT ON COLUMN decision_history.least_cost_life_months IS 'As in replacement_decisions';
COMMENT ON COLUMN decision_history.waiting_cost_per_year IS 'As in replacement_decisions';
COMMENT ON COLUMN decision_history.limit_flow_m3h IS 'As in replacement_decisions';
COMMENT ON COLUMN decision_history.life_to_limit_months IS 'As in replacement_decisions';
COMMENT ON COLUMN decision_history.head_loss_m_per_month IS 'As in replacement_decisions';
COMMENT ON COLUMN decision_history.new_flow_m3h IS 'As in replacement_decisions';
COMMENT ON COLUMN decision_history.flow_loss_m3h_per_month IS 'As in replacement_decisions';
COMMENT ON COLUMN decision_history.specific_energy_rise_per_month IS 'As in replacement_decisions';
COMMENT ON COLUMN decision_history.replacement_cost IS 'As in replacement_decisions';
COMMENT ON COLUMN decision_history.running_hours_per_month IS 'As in replacement_decisions';
COMMENT ON COLUMN decision_history.electricity_price_per_kwh IS 'As in replacement_decisions';
COMMENT ON COLUMN decision_history.sentences IS 'As in replacement_decisions';
