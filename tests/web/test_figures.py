"""What the page says about a site, in a real browser."""

from dataclasses import replace

from agent.core.views.health import BrokerHealth
from agent.core.views.status import FleetStatus, PeerStatus
from agent.units import DAY_S
from tests.core.costs.sites import CostRig, lopsided
from tests.core.rig import GB, Rig
from tests.web.stage import HEALTHY, LINKS, routed

ARRIVAL, COST, SAVING, CHANGE = (f"#answers > :nth-child({n})" for n in (1, 2, 3, 4))


def test_a_new_site_is_told_where_reports_go_and_when_they_are_rejected(stage, page):
    page.open()
    assert "No mote has reported. Motes publish to rootward/creek/report/" in page.text(ARRIVAL)
    assert page.driver.title == "creek · Rootward"

    rig = Rig()
    rig.send("report/a", b"{")
    stage.show(rig)
    page.click("#refresh")
    page.wait_for(ARRIVAL, "1 report rejected")


def test_use_is_shown_against_quota_with_its_forecast_and_cost(stage, page):
    rig = Rig()
    for day in range(11):
        rig.wait(DAY_S if day else 0)
        rig.read(day * GB // 5)
    stage.show(rig)
    page.open()
    # 200 MB a day for 30 days is 2,000 MB too many, at $0.02 each.
    assert page.texts("#gateways > :first-child dd") == ["2 GB", "$29.00", "6 GB", "$69.00"]
    assert page.text("#gateways > :first-child .tag") == "quota runs out in 10 d"
    assert "$98.00 Forecast, with $40.00 of overage. $58.00 so far. Likely $" in page.text(COST)
    # A third of the way through the cycle, with a third of the final use.
    now = page.element(".chart circle")
    assert (now.get_dom_attribute("cx"), now.get_dom_attribute("cy")) == ("33.3%", "66.7%")


def test_the_saving_is_shown_with_what_it_costs_in_data(stage, page):
    links = {"a": {"g1": 1.0}, "b": {"g1": 1.0, "g2": 0.9}}
    stage.show(routed(links, plan={"quota": "100 MB"}, motes={"rate": "100MB/30d"}))
    page.open()
    # By least ETX, b would put g1 100 MB over. Through g2 it loses 10 of the 200 MB.
    assert (
        "$2.00 less For 95% of its data, with 1.00× its transmissions. $58.00 against $60.00"
        in page.text(SAVING)
    )
    assert "Yes: 95% Of what the motes send" in page.text(ARRIVAL)


def test_a_hard_cap_that_is_reached_counts_as_data_lost(stage, page):
    rig = routed(plan={"hard_cap": True, "overage_per_mb": 0})
    rig.read(0)
    rig.wait(60)
    rig.read(4 * GB)
    rig.round()
    stage.show(rig)
    page.open()
    assert page.text(f"{ARRIVAL} strong") == "No: 0%"
    assert "Gateway g1 is at its cap" in page.text("#attention")
    assert "That assumes whole quotas, but one is spent." in page.text(SAVING)

    # Switched off, it is sent nothing that it could lose.
    rig.configure(gateways={"g1": {"enabled": False}})
    rig.round()
    stage.show(rig)
    page.open()
    assert "at its cap" not in page.text("#attention")
    assert page.text(f"{ARRIVAL} strong") == "In part: 18%"  # All of it crosses a link of 0.2.


def test_a_gateway_that_is_switched_off_is_not_called_down(stage, page):
    spare = {"g3": {"data_plan": "basic", "enabled": False}}
    stage.show(routed({"a": {"g1": 0.9}}, gateways=spare))
    page.open()
    assert page.texts("#gateways .tag:first-child") == ["within quota", "down", "disabled"]
    assert "1 gateway down: g2." in page.text("#attention")


def test_motes_in_trouble_are_listed_and_lead_to_their_reason(stage, page):
    rig = routed(LINKS | {"gone": {"g2": 0.9}})
    rig.live(LINKS, reports=12)
    rig.obedient = False
    rig.report({"lost": {"nobody": 0.5}, "shy": {"g1": 0.9}})
    rig.round()
    stage.show(rig)
    page.open()
    assert page.texts("#troubled h3") == ["1 unreachable", "1 silent", "1 unconfirmed"]
    assert page.texts("#troubled button") == ["lost", "gone", "shy"]
    page.click("#troubled button")
    assert page.text("#mote p") == "None of its neighbours is a gateway or a mote that reports."


def test_observe_mode_tells_the_plan_from_what_the_motes_do(stage, page):
    rig = Rig(routing={"mode": "observe"})
    for mote, parent in {"a": "b", "b": "a"}.items():
        rig.send(f"report/{mote}", {"links": LINKS[mote], "parent": parent})
    rig.round()
    stage.show(rig)
    page.open()
    assert "0 of 2 motes with a path" in page.text(ARRIVAL)
    assert "if the planned forest stood" in page.text(SAVING)
    page.click("#troubled button")
    assert "lead it to no gateway. As planned: 1 hop to g1" in page.text("#mote p")


def test_quiet_rounds_share_a_row_and_do_not_hide_the_last_change(stage, page):
    rig = routed()
    for _ in range(3):
        rig.wait(300)
        rig.round()
    stage.show(rig)
    page.open()
    assert page.texts("#rounds tbody tr") == [
        "2–4 just now On schedule No change is worth it",
        "1 15 min ago Motes joined 3 given a first parent g1 +3",
    ]
    assert "15 min ago 3 given a first parent. Round 1: motes joined." in page.text(CHANGE)


def test_a_lost_broker_is_not_shown_as_data_arriving(stage, page):
    away = {"local": BrokerHealth(False, {})}
    stage.show(routed(), health=replace(HEALTHY, problems=["no broker"], brokers=away), paused=True)
    page.open()
    assert page.text(f"{ARRIVAL} strong") == "Unknown"
    assert all(it in page.text("#attention") for it in ("Unhealthy: no broker.", "Paused"))


def test_a_follower_points_to_the_leader(stage, page):
    peers = [PeerStatus("g1", True, False), PeerStatus("g3", False, True)]
    health = replace(HEALTHY, brokers=HEALTHY.brokers | {"hub": BrokerHealth(True, {})})
    fleet = FleetStatus("g1", peers, sent_bytes=1500, received_bytes=0)
    pause = {"paused": True, "paused_by": ["g3"]}
    stage.show(routed(), health=health, role="follower", agent="g2", fleet=fleet, **pause)
    page.open()
    assert "Run rootward resume on g3." in page.text("#attention")
    assert "on the page of the leader, g1." in page.text("#notices")
    assert "Only the leader sees the whole site." in page.text(SAVING)
    assert page.texts("#fleet tbody tr") == [
        "g2 (this agent) Follower online",
        "g1 Leader online settings differ",
        "g3 Member offline",
    ]


def test_a_watcher_does_not_claim_that_a_mote_has_no_backup(stage, page):
    for role, claimed in (("single", True), ("watcher", False)):
        stage.show(routed(), role=role)
        page.open()
        page.find("c")
        assert "3 hops to g1" in page.text("#mote")
        assert ("No backup parent." in page.text("#mote")) == claimed


def test_names_are_text_and_the_longest_fit_a_phone(stage, page):
    mote, gateway = '<img src=x alt="&amp;">'.ljust(64, "W"), "<i>__proto__".ljust(64, "W")
    links = {mote: {gateway: 0.9}, "0": {mote: 0.9}, "<hr>": {"nobody": 0.5}}
    stage.show(routed(links, gateways={gateway: {"data_plan": "basic"}}), site=mote)
    page.open(width=320)
    page.find("0")
    assert page.texts("#mote .path button") == [mote, gateway]
    assert page.text("#site") == mote
    assert page.texts("#gateways h2")[-1] == gateway
    assert page.text("#troubled button") == "<hr>"
    assert page.run("return document.querySelectorAll('main img, i, hr').length") == 0
    assert page.run("const it = document.documentElement; return it.scrollWidth <= it.clientWidth")


def test_heavy_loss_sets_the_verdict_and_names_the_link_to_walk_to(stage, page):
    stage.show(routed({"a": {"g1": 0.1, "g2": 0.05}, "b": {"a": 0.3}, "c": {"b": 0.3}}))
    page.open()
    assert page.text(f"{ARRIVAL} strong.bad") == "No: 5%"
    assert "Start with a → g1 (10%), the worst link for 3 motes" in page.text("#attention")
    assert page.texts("#losses button")[0] == "c"
    assert "ealthy" not in page.text("#overall")


def test_past_cycles_are_listed_with_their_bills(stage, page):
    rig = Rig()
    rig.agent.set_usage("g1", 5 * GB, rig.now)
    rig.wait(31 * DAY_S)
    stage.show(rig)
    page.open()
    assert page.texts("#cycles tbody tr") == [
        "Apr 1, 2026 – Apr 30, 2026 g1 5 GB over g2 0 B $78.00"
    ]


def test_in_cost_mode_the_page_has_no_map_and_says_why_each_cost_stands(stage, page):
    stage.show(CostRig(lopsided()).run(2))
    page.open()
    assert page.texts("#forest") == []
    assert "Away from 1 of 2 gateways." in page.text(CHANGE)
    assert "ts load fits its quota" in page.text("#costs")
