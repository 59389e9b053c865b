# Runs a site from a Prefect work pool, in place of `wellwatt serve`. See docs/operations.md.
#
#   prefect work-pool create wellwatt --type process
#   prefect deploy --all
#   prefect worker start --pool wellwatt
#
# The worker needs Wellwatt installed, the site's folder, and the receivers' variables.
# A run keeps the site file's `time_limit_hours` itself, so one that hangs frees its place.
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
        timezone: Europe/Minsk  # the site's
    # A run that finds another at work is dropped: the next takes in all that is new.
    concurrency_limit:
      limit: 1
      collision_strategy: CANCEL_NEW
    work_pool:
      name: wellwatt
      job_variables:
        env:
          DO_NOT_TRACK: "1"
          PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY: "false"
