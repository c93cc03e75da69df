# Runs `srgm serve` on every project in /srv/srgm. docs/container.md has the steps.
name: srgm

services:
  srgm:
    build:
      context: ..
      dockerfile: deployments/Dockerfile
    image: srgm-report
    pull_policy: build # The image is not published in a registry.
    env_file: .env # This file also holds SRGM_SMTP_PASSWORD and SRGM_SOURCE_TOKEN.
    environment:
      PREFECT_SERVER_API_AUTH_STRING: ${PREFECT_SERVER_API_AUTH_STRING:?set it to user:password in deployments/.env}
    ports:
      # Anyone who reaches a Prefect server can run code on it.
      - 127.0.0.1:4200:4200
    volumes:
      - type: bind
        source: ${SRGM_PROJECTS:-/srv/srgm}
        target: /srv/srgm
        bind:
          create_host_path: false # Docker would create a folder that only root can write to.
      - type: volume
        source: state
        target: /var/lib/srgm
    restart: unless-stopped
    # srgm stops its runs first and its server last, which can exceed the default of 10 seconds.
    stop_grace_period: 90s
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]

volumes:
  state:
