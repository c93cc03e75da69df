# The equivalent of `srgm deploy`, for teams that declare their deployments in prefect.yaml.
# Copy the entry for each project, then run: prefect deploy --all --prefect-file prefect.yaml
# To start a run for each new export, also run this next to the worker: srgm deploy DIR... --watch
name: srgm-report

# srgm-report is installed on the worker, so there is no code to fetch.
pull:
  - prefect.deployments.steps.set_working_directory:
      directory: /

deployments:
  - name: checkout
    entrypoint: srgm_report.flows.weekly.weekly_report
    tags: [srgm-report]
    work_pool:
      name: srgm
      work_queue_name: default # the queue of the worker that can access the folder
    parameters:
      project_dir: /srv/srgm/checkout
    schedules:
      - cron: "0 7 * * MON"
        timezone: Europe/Berlin
        slug: weekly
        parameters:
          project_dir: /srv/srgm/checkout
          trigger: schedule
    triggers: # for other systems that announce exports
      - type: event
        expect: [srgm.export.arrived]
        match:
          prefect.resource.id: srgm.project.checkout
        parameters:
          trigger: export
