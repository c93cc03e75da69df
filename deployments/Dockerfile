# Build from the repository root: docker build -f deployments/Dockerfile -t srgm-report .
# docs/container.md describes the image.
FROM debian:trixie-slim

# The report is set in DejaVu. WenQuanYi supplies Chinese, Japanese and Korean characters.
RUN apt-get update \
 && DEBIAN_FRONTEND=noninteractive apt-get install --yes --no-install-recommends \
        ca-certificates curl tini python3-venv \
        libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0 \
        fonts-dejavu-core fonts-dejavu-mono fonts-wqy-microhei \
 && rm -rf /var/lib/apt/lists/*

RUN useradd --uid 1000 --user-group --create-home --home-dir /var/lib/srgm srgm \
 && install -d -o srgm -g srgm /srv/srgm /var/tmp/srgm

COPY . /usr/src/srgm-report
RUN python3 -m venv /opt/srgm \
 && cd /usr/src/srgm-report \
 && /opt/srgm/bin/pip install --no-cache-dir --constraint constraints.txt ".[postgresql,mysql]" \
 && rm -rf /usr/src/srgm-report

ENV PATH=/opt/srgm/bin:/usr/local/bin:/usr/bin:/bin \
    HOME=/var/lib/srgm \
    LANG=C.UTF-8 \
    PYTHONUNBUFFERED=1 \
    SRGM_HOST=0.0.0.0

# Kubernetes can verify runAsNonRoot only for a numeric user.
USER 1000:1000
# Prefect copies the working folder before each run of a work pool, so it must be empty.
WORKDIR /var/tmp/srgm
EXPOSE 4200

# Prefect answers this request without a password.
HEALTHCHECK --interval=30s --timeout=10s --start-period=180s \
    CMD api=${PREFECT_API_URL:-http://127.0.0.1:4200/api}; \
        curl --fail --silent --show-error --noproxy 127.0.0.1 "${api%/}/health" || exit 1

# A work pool replaces CMD with `prefect flow-run execute`, so the entrypoint must run any command.
ENTRYPOINT ["tini", "--"]
CMD ["sh", "-c", "exec srgm serve --host $SRGM_HOST --state /var/lib/srgm/prefect --overview /srv/srgm /srv/srgm/*/"]
