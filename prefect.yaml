# Runs a site from a Prefect work pool, in place of `wellwatt serve`. See docs/operations.md.
#
#   prefect work-pool create wellwatt --type process
#   prefect deploy --all
#   prefect worker start --pool wellwatt
#
# The worker needs Wellwatt, the site's folder, and the environment variables of the alert receivers.
# Set no retries or timeout here. Each run takes them from [schedule] in the site file, and a run
# that hangs ends itself after `time_limit_hours`, so that the next one can start.
name: wellwatt

# The code is installed, so there is nothing to fetch.
pull:
  - prefect.deployments.steps.set_working_directory:
      directory: /srv/wellwatt

deployments:
  - name: north  # one entry for each site
    entrypoint: wellwatt_flows.site_flow.run_site
    parameters:
      site: /srv/wellwatt/north
    schedules:
      - cron: "5 * * * *"
        timezone: Europe/Minsk  # the site's time zone
    # A run is cancelled if another is in progress. The next run takes in all new data.
    concurrency_limit:
      limit: 1
      collision_strategy: CANCEL_NEW
    work_pool:
      name: wellwatt
      job_variables:
        env:
          DO_NOT_TRACK: "1"
          PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY: "false"
