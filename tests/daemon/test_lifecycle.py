"""Stopping, being killed, reloading, and what the meters make of it."""

import json
import resource
import signal

from tests.harness.waiting import until

LINKS = {"a": {"g1": 0.9, "g2": 0.5}, "b": {"a": 0.9}}


def used(daemon, gateway="g1"):
    return daemon.metric("gateway_used_bytes", gateway=gateway)


def presence(motes):
    said = [json.loads(payload) for topic, payload, _ in motes.seen if topic == "status/agent"]
    return said[-1]["online"] if said else None


def test_sigterm_saves_and_says_goodbye(broker, make_daemon, make_motes):
    daemon, motes = make_daemon(broker.url).start(), make_motes(broker)
    until(lambda: presence(motes))
    for counter_bytes in (100, 350):
        motes.publish("usage/g1", {"bytes": counter_bytes})
    until(lambda: used(daemon) == 250)
    assert daemon.stop() == 0
    until(lambda: presence(motes) is False)
    assert used(daemon.start()) == 250


def test_kill_9_loses_no_use_and_moves_no_mote(broker, make_daemon, make_motes):
    daemon, motes = make_daemon(broker.url).start(), make_motes(broker)
    motes.report(LINKS)
    for counter_bytes in (100, 350):
        motes.publish("usage/g1", {"bytes": counter_bytes, "epoch": "a"})
    until(lambda: used(daemon) == 250 and daemon.metric("motes", state="routed") == 2)
    first = dict(motes.assignments)
    daemon.stop(signal.SIGKILL)
    until(lambda: presence(motes) is False)

    daemon.start()
    motes.report(LINKS)
    for counter_bytes in (900, 350, 900, 1000):
        motes.publish("usage/g1", {"bytes": counter_bytes, "epoch": "a"})
    until(lambda: used(daemon) == 900 and daemon.metric("motes", state="routed") == 2)
    assert motes.assignments == first


def test_a_second_daemon_on_the_same_state_is_refused(broker, make_daemon):
    daemon = make_daemon(broker.url).start()
    second = daemon.command("run")
    assert (second.returncode, "another rootward is already using" in second.stderr) == (1, True)
    assert daemon.command("status").returncode == 0


def test_sighup_reloads_and_a_bad_file_leaves_the_old_settings(broker, make_daemon):
    daemon = make_daemon(broker.url, log={"format": "json"}).start()
    daemon.configure(data_plans={"basic": {"quota": "5 GB"}})
    daemon.reload()
    until(lambda: daemon.metric("gateway_quota_bytes", gateway="g1") == 5e9)

    daemon.configure(data_plans={"basic": {"quota": "lots"}})
    daemon.reload()
    until(lambda: "the old settings stay" in daemon.log)
    daemon.configure(data_plans={"basic": {"quota": "6 GB"}}, site="ridge")
    daemon.reload()
    until(lambda: "site changed; restart the daemon" in daemon.log)
    assert daemon.metric("gateway_quota_bytes", gateway="g1") == 5e9
    assert daemon.is_healthy()
    errors = [it for it in map(json.loads, daemon.log.splitlines()) if it["level"] == "error"]
    assert "data_plans.basic.quota" in errors[0]["message"]


def test_a_full_disk_degrades_health_while_routing_goes_on(broker, make_daemon, make_motes):
    daemon, motes = make_daemon(broker.url).start(), make_motes(broker)
    resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE, (0, resource.RLIM_INFINITY))
    motes.report(LINKS)
    until(lambda: motes.parents == {"a": "g1", "b": "a"})
    code, text = daemon.get("/healthz")
    assert (code, "cannot save the routes" in text) == (503, True)
    assert daemon.metric("state_writable") == 0


def test_the_interface_meter_follows_a_modem_through_a_reboot(tmp_path, broker, make_daemon):
    def write(path, value):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.with_name("draft").write_text(f"{value}\n")
        path.with_name("draft").replace(path)

    def host(boot, received_bytes, sent_bytes):
        write(tmp_path / "sys/kernel/random/boot_id", boot)
        write(tmp_path / "class/net/wwan0/ifindex", 3)
        write(tmp_path / "class/net/wwan0/statistics/rx_bytes", received_bytes)
        write(tmp_path / "class/net/wwan0/statistics/tx_bytes", sent_bytes)

    host("first", 4_000_000_000, 1000)
    daemon = make_daemon(
        broker.url,
        system={"sysfs": str(tmp_path), "procfs": str(tmp_path)},
        gateways={"g1": {"meter": "interface"}},
    ).start()
    assert used(daemon) == 0
    host("first", 4_000_000_300, 1020)
    until(lambda: used(daemon) == 320)
    daemon.stop()
    host("second", 50, 4)
    assert used(daemon.start()) == 374
    daemon.stop()
    host("second", 1050, 4)
    assert daemon.command("usage", "set", "g1", "1400B").returncode == 0
    host("second", 1060, 4)
    assert used(daemon.start()) == 1410


def test_the_payloads_meter_counts_data_with_its_overhead(broker, make_daemon, make_motes):
    daemon = make_daemon(broker.url, gateways={"g1": {"meter": "payloads", "overhead": 1.5}})
    daemon.start()
    motes = make_motes(broker)
    motes.publish("data/g2/b", bytes(5000))
    motes.publish("data/g1/a/temperature", bytes(1000))
    until(lambda: used(daemon) == 1500)
    assert used(daemon, "g2") == 0
