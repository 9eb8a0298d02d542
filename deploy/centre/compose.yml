# A fleet's monitoring centre, on a Linux host: see docs/install.md.
# All four share the host's network, so they use the same files as they would without Docker.
# Only the hub listens beyond loopback.
x-service: &service
  network_mode: host
  restart: unless-stopped
  security_opt: ["no-new-privileges:true"]
  logging: {driver: local}

services:
  hub:
    <<: *service
    image: eclipse-mosquitto:2.0
    user: "1883:1883"
    volumes:
      - ../mosquitto/hub.conf:/mosquitto/config/mosquitto.conf:ro
      - /etc/mosquitto/hub.acl:/etc/mosquitto/hub.acl:ro
      - /etc/mosquitto/certs:/etc/mosquitto/certs:ro

  rootward:
    <<: *service
    build:
      context: ../..
      dockerfile: deploy/centre/Dockerfile
    read_only: true
    cap_drop: [ALL]
    tmpfs: [/tmp]
    volumes:
      - /etc/rootward:/etc/rootward:ro
      - rootward:/var/lib/rootward

  prometheus:
    <<: *service
    image: prom/prometheus:v3.5.0
    command:
      - --config.file=/etc/prometheus/prometheus.yml
      - --storage.tsdb.path=/prometheus
      - --storage.tsdb.retention.time=1y
      - --web.listen-address=127.0.0.1:9090
    volumes:
      - ../prometheus:/etc/prometheus:ro
      - prometheus:/prometheus

  grafana:
    <<: *service
    image: grafana/grafana:12.1.0
    environment:
      GF_SERVER_HTTP_ADDR: 127.0.0.1
      GF_ANALYTICS_REPORTING_ENABLED: "false"
    volumes:
      - ../grafana/datasource.yml:/etc/grafana/provisioning/datasources/rootward.yml:ro
      - ../grafana/provider.yml:/etc/grafana/provisioning/dashboards/rootward.yml:ro
      - ../grafana/rootward.json:/etc/grafana/dashboards/rootward.json:ro
      - grafana:/var/lib/grafana

volumes:
  rootward:
  prometheus:
  grafana:
