# Two of each role, Postgres, a NATS cluster of three, and TLS in front. See docs/operators/running.md.
# There are no default secrets: `deploy/make-env HOST > .env` makes them.
name: hibalis

x-hardened: &hardened
  restart: unless-stopped
  security_opt: ["no-new-privileges:true"]
  logging: {options: {max-size: 20m, max-file: "3"}}

x-often: &often {interval: 15s, timeout: 10s, retries: 3, start_period: 60s}

x-nats: &nats
  <<: *hardened
  image: nats:2.15-alpine
  cap_drop: [ALL]
  # Without it, root can't read a mounted config that a strict umask has left private to its owner.
  cap_add: [DAC_OVERRIDE]

# NATS parses the values of variables, so they carry quotes of their own.
x-nats-environment: &nats-environment
  NATS_TOKEN: '"${NATS_TOKEN:?make .env with deploy/make-env}"'
  NATS_ROUTE_PASSWORD: '"${NATS_ROUTE_PASSWORD:?make .env with deploy/make-env}"'
  NATS_MAX_STORE: ${NATS_MAX_STORE:-10GB}
  NATS_ROUTES: >-
    ["nats://route:${NATS_ROUTE_PASSWORD:?}@nats-1:6222", "nats://route:${NATS_ROUTE_PASSWORD:?}@nats-2:6222",
    "nats://route:${NATS_ROUTE_PASSWORD:?}@nats-3:6222"]

x-hibalis: &hibalis
  <<: *hardened
  build: .
  init: true
  cap_drop: [ALL]
  read_only: true
  tmpfs: [/tmp]
  stop_grace_period: 20s
  environment:
    HIBALIS_DATABASE_URL: postgresql://hibalis:${POSTGRES_PASSWORD:?make .env with deploy/make-env}@postgres/hibalis
    HIBALIS_NATS_URL: nats://${NATS_TOKEN:?}@nats-1:4222,nats://${NATS_TOKEN:?}@nats-2:4222,nats://${NATS_TOKEN:?}@nats-3:4222
    HIBALIS_NATS_REPLICAS: "3"
    HIBALIS_PUBLIC_URL: https://${HIBALIS_HOST:?make .env with deploy/make-env}
    HIBALIS_MAX_DEVICES: "${HIBALIS_MAX_DEVICES:-1000}"
    HIBALIS_OIDC_ISSUER: "${HIBALIS_OIDC_ISSUER:-}"
    HIBALIS_OIDC_CLIENT_ID: "${HIBALIS_OIDC_CLIENT_ID:-}"
    HIBALIS_OIDC_CLIENT_SECRET: "${HIBALIS_OIDC_CLIENT_SECRET:-}"
    HIBALIS_OIDC_STUDENT_CLAIM: "${HIBALIS_OIDC_STUDENT_CLAIM:-}"
    HIBALIS_OIDC_STUDENT_PREFIX: "${HIBALIS_OIDC_STUDENT_PREFIX:-}"
    HIBALIS_OIDC_SCOPES: "${HIBALIS_OIDC_SCOPES:-}"
    HIBALIS_RESULTS_DIR: /var/lib/hibalis/results
    # The servers can be reached only through the proxy, so its word on a client's address holds.
    FORWARDED_ALLOW_IPS: "*"
  depends_on:
    migrate: {condition: service_completed_successfully}
    nats-1: {condition: service_healthy}
    nats-2: {condition: service_healthy}
    nats-3: {condition: service_healthy}

services:
  postgres:
    <<: *hardened
    image: postgres:16
    command: >-
      postgres -c fsync=on -c synchronous_commit=on -c shared_buffers=512MB -c max_wal_size=2GB -c max_connections=200
      -c random_page_cost=1.1 -c jit=off -c log_min_error_statement=panic -c log_error_verbosity=terse
    shm_size: 256m
    environment:
      POSTGRES_USER: hibalis
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?make .env with deploy/make-env}
      POSTGRES_INITDB_ARGS: --data-checksums
    volumes: ["postgres:/var/lib/postgresql/data"]
    healthcheck: {<<: *often, test: [CMD, pg_isready, --host, postgres, --username, hibalis]}

  nats-1:
    <<: *nats
    command: nats-server --config /etc/nats/hibalis.conf
    environment: {<<: *nats-environment, NATS_NAME: nats-1}
    volumes: ["./deploy/nats.conf:/etc/nats/hibalis.conf:ro,z", "nats-1:/data"]
    healthcheck: {<<: *often, test: [CMD, wget, -qO-, "http://nats-1:8222/healthz?js-server-only=true"]}
  nats-2:
    <<: *nats
    command: nats-server --config /etc/nats/hibalis.conf
    environment: {<<: *nats-environment, NATS_NAME: nats-2}
    volumes: ["./deploy/nats.conf:/etc/nats/hibalis.conf:ro,z", "nats-2:/data"]
    healthcheck: {<<: *often, test: [CMD, wget, -qO-, "http://nats-2:8222/healthz?js-server-only=true"]}
  nats-3:
    <<: *nats
    command: nats-server --config /etc/nats/hibalis.conf
    environment: {<<: *nats-environment, NATS_NAME: nats-3}
    volumes: ["./deploy/nats.conf:/etc/nats/hibalis.conf:ro,z", "nats-3:/data"]
    healthcheck: {<<: *often, test: [CMD, wget, -qO-, "http://nats-3:8222/healthz?js-server-only=true"]}

  migrate:
    <<: *hibalis
    command: hibalis run migrate
    restart: "no"
    depends_on:
      postgres: {condition: service_healthy}

  server-1:
    <<: *hibalis
    command: hibalis run server --host server-1 --port 8000
    volumes: ["results:/var/lib/hibalis/results"]
    healthcheck: {<<: *often, test: [CMD, hibalis, run, check, server, --url, "http://server-1:8000"]}
  server-2:
    <<: *hibalis
    command: hibalis run server --host server-2 --port 8000
    volumes: ["results:/var/lib/hibalis/results"]
    healthcheck: {<<: *often, test: [CMD, hibalis, run, check, server, --url, "http://server-2:8000"]}

  analysis:
    <<: *hibalis
    command: hibalis run analysis
    deploy: {replicas: 2}
    healthcheck: {<<: *often, test: [CMD, hibalis, run, check, analysis]}

  recorder:
    <<: *hibalis
    command: hibalis run recorder
    deploy: {replicas: 2}
    healthcheck: {<<: *often, test: [CMD, hibalis, run, check, recorder]}

  proxy:
    <<: *hardened
    image: caddy:2-alpine
    cap_drop: [ALL]
    cap_add: [NET_BIND_SERVICE, DAC_OVERRIDE]
    command: caddy run --config /etc/caddy/Caddyfile --adapter caddyfile
    environment:
      HIBALIS_HOST: ${HIBALIS_HOST:?make .env with deploy/make-env}
      HIBALIS_TLS: ${HIBALIS_TLS:-internal}
      XDG_DATA_HOME: /data
      XDG_CONFIG_HOME: /data
    ports: ["80:80", "443:443"]
    volumes: ["./deploy/Caddyfile:/etc/caddy/Caddyfile:ro,z", "proxy:/data"]
    healthcheck: {<<: *often, test: [CMD, wget, -qO-, "http://proxy:8080/"]}
    depends_on:
      server-1: {condition: service_healthy}
      server-2: {condition: service_healthy}

volumes:
  postgres:
  nats-1:
  nats-2:
  nats-3:
  results:
  proxy:
