# docs/symptoms.md says what to do about each alert. The waits suit reports every 15 minutes.
groups:
  - name: rootward-money
    rules:
      # The planner aims at the quota itself, so a forecast a little above it is no news.
      - alert: RootwardOverageForecast
        expr: rootward_gateway_forecast_spend > 1.05 * rootward_gateway_fee
        for: 6h
        labels: {severity: warning}
        annotations:
          summary: >-
            {{ $labels.site }}: {{ $labels.gateway }} is heading for a bill of
            {{ $value | printf "%.2f" }}, with overage

      # A quota that lasts into the cycle's last day was spent as planned.
      - alert: RootwardQuotaNearlySpent
        expr: |
          rootward_gateway_pool_used_ratio > 0.9
          and rootward_gateway_cycle_end_timestamp_seconds
            - rootward_gateway_quota_end_timestamp_seconds > 86400
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: >-
            {{ $labels.site }}: {{ $labels.gateway }} has used {{ $value | humanizePercentage }}
            of its quota, which will not last the cycle

      - alert: RootwardHardCapNear
        expr: |
          rootward_gateway_quota_end_timestamp_seconds - time() < 2 * 86400
          and rootward_gateway_cycle_end_timestamp_seconds
            - rootward_gateway_quota_end_timestamp_seconds > 3600
          and rootward_gateway_hard_cap == 1
        for: 15m
        labels: {severity: critical}
        annotations:
          summary: >-
            {{ $labels.site }}: the link of {{ $labels.gateway }} has stopped at its cap,
            or will within two days

      - alert: RootwardMeterStale
        expr: rootward_gateway_meter_stale == 1 and rootward_gateway_enabled == 1
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.site }}: the meter of {{ $labels.gateway }} has gone silent"

      - alert: RootwardCostStuck
        expr: rootward_gateway_cost_stuck == 1
        for: 6h
        labels: {severity: warning}
        annotations:
          summary: >-
            {{ $labels.site }}: even the highest cost does not keep {{ $labels.gateway }}
            within its quota

      - alert: RootwardCostNotApplied
        expr: rootward_gateway_cost_apply_failed == 1
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.site }}: the cost of {{ $labels.gateway }} does not reach the mesh"

      - alert: RootwardClockUntrusted
        expr: rootward_clock_trusted == 0
        for: 1h
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.site }}: the agent's clock is unset or has gone back"

  - name: rootward-routing
    rules:
      - record: instance:rootward_motes:sum
        expr: sum without (state) (rootward_motes)

      - record: instance:rootward_motes_reachable:sum
        expr: sum without (state) (rootward_motes{state=~"routed|unconfirmed"})

      - alert: RootwardDeliveryLow
        expr: rootward_delivered_ratio < 0.75
        for: 1h
        labels: {severity: warning}
        annotations:
          summary: >-
            {{ $labels.site }}: only {{ $value | humanizePercentage }} of the data arrives

      # The median, so that neither the fall itself nor one good hour moves the usual level.
      - alert: RootwardDeliveryFell
        expr: |
          1 - rootward_delivered_ratio
            / quantile_over_time(0.5, rootward_delivered_ratio[1d]) > 0.1
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: >-
            {{ $labels.site }}: {{ $value | humanizePercentage }} less of the data arrives than
            in the past day

      # A wait of a day would start again at each failed scrape, and so at each power cut.
      - alert: RootwardPausedForADay
        expr: |
          rootward_paused == 1
          and min_over_time(rootward_paused[1d]) == 1
          and last_over_time(rootward_paused[1d] offset 1d) == 1
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.site }}: paused for over a day, so nothing is being repaired"

      - alert: RootwardGatewayDown
        expr: rootward_gateway_up == 0 and rootward_gateway_enabled == 1
        for: 30m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.site }}: no data can be routed to {{ $labels.gateway }}"

      # The agent forgets a silent mote within hours, so compare with the past day's count.
      - alert: RootwardMotesLost
        expr: |
          1 - instance:rootward_motes_reachable:sum
            / max_over_time(instance:rootward_motes:sum[1d]) > 0.05
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: >-
            {{ $labels.site }}: {{ $value | humanizePercentage }} of the motes are silent,
            unreachable or gone

      # Some motes are always on the move. Stuck means many, and not a quarter fewer in an hour.
      - alert: RootwardRolloutStuck
        expr: |
          rootward_motes{state="unconfirmed"}
            > 0.75 * max_over_time(rootward_motes{state="unconfirmed"}[1h])
            > ignoring (state) 0.05 * instance:rootward_motes_reachable:sum
          unless ignoring (state) rootward_paused == 1
        for: 1h
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.site }}: {{ $value }} motes are not confirming their assignments"

      - alert: RootwardReportsRejected
        expr: |
          rate(rootward_reports_total{result="rejected"}[1h])
            / ignoring (result) sum without (result) (rate(rootward_reports_total[1h])) > 0.1
        for: 1h
        labels: {severity: warning}
        annotations:
          summary: >-
            {{ $labels.site }}: {{ $value | humanizePercentage }} of the reports are rejected

  - name: rootward-agents
    rules:
      - alert: RootwardNoLeader
        expr: rootward_leader_known == 0
        for: 15m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.site }}: no agent is known to be planning the site"

      - alert: RootwardSettingsDiffer
        expr: rootward_peer_settings_differ == 1
        for: 1h
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.site }}: {{ $labels.agent }} has other site settings"

      - alert: RootwardAgentDown
        expr: up{job="rootward"} == 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.site }}: the agent at {{ $labels.instance }} does not answer"

      - alert: RootwardAgentUnhealthy
        expr: rootward_healthy == 0
        for: 10m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.site }}: http://{{ $labels.instance }}/healthz names a fault"

      - alert: RootwardReloadRejected
        expr: rootward_attention{kind="reload"} > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.site }}: a reload was rejected, and the earlier settings stay"

      - alert: RootwardStateDamaged
        expr: rootward_state_damaged_files > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.site }}: the agent found its state damaged when it started"
