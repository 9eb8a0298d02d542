# Grafana provisioning: where rootward.json is found.
apiVersion: 1
providers:
  - name: rootward
    type: file
    options:
      path: /etc/grafana/dashboards
