# One target for each site: its only agent or, in a fleet, the agent at the monitoring centre.
# Never scrape a field gateway across its metered link. See docs/metrics.md.
global:
  scrape_interval: 1m
  evaluation_interval: 1m

rule_files:
  - rootward.rules.yml

# alerting:
#   alertmanagers:
#     - static_configs:
#         - targets: ["127.0.0.1:9093"]

scrape_configs:
  - job_name: rootward  # The rules and the dashboard rely on this name and on the label `site`.
    static_configs:
      - targets: ["127.0.0.1:9464"]
        labels:
          site: creek
    honor_labels: true  # rootward_info has a label `site` of its own.
