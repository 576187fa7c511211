# Deploys the nightly flow to a team's own Prefect server. See docs/operations.md.
#
#   SRGM_HOME=<folder with portfolio.yaml> prefect worker start --pool srgm --type process --install-policy never
#   prefect --no-prompt deploy --all
name: srgm

# The flow runs from the package installed beside the worker, so there is no code to fetch. Staying in the worker's
# own scratch folder also keeps a team's `flows/` or `tasks.py` from being imported in place of srgm's.
pull:
  - prefect.deployments.steps.set_working_directory:
      directory: "."

deployments:
  - name: nightly
    entrypoint: flows.nightly.nightly
    parameters:
      config: portfolio.yaml  # relative to SRGM_HOME on the worker
    schedules:
      - cron: "0 2 * * *"
        timezone: UTC
    # Give it no concurrency_limit: a server that restarts in mid-run never frees the slot, and every later night is
    # lost. The warehouse's own lock keeps two nights apart, and ends with its process.
    work_pool:
      name: srgm
      job_variables:
        env:
          DO_NOT_TRACK: "1"
