"""Small files of each kind. The link files all describe `LINKS`."""

LINKS = {"17": {"g1": 0.8, "23": 0.5}, "23": {"17": 0.25}, "Prés": {"23": 0.625}}

TABLE = """\
src,dst,pdr
17,g1,0.8
17,23,0.5
23,17,0.25
Prés,23,0.625
"""

COUNTS = """\
time,sender,receiver,sent,received,rssi
10:00,17,g1,"1,000",800,-71.5
10:01,17,23,2500,1250,-80
10:02,23,17,40,10,-88
10:03,Prés,23,8,5,
"""

SPREADSHEET = """\
Links from mote to gateway;;;
;;;
No.;From;To;Delivery (%)
1;17;g1;80,0
2;17;23;50,0
;;;
3;23;17;25,0
4;"Prés";23;62,5
Total;;;217,5
"""

SPACED = """\
# Measured on Monday.
  17    g1  0.8
  17    23  0.5
  23    17  0.25
  Prés  23  0.625
"""

K7 = """\
{"location": "creek", "channels": [11, 12]}
datetime,src,dst,channel,mean_rssi,pdr,tx_count
2018-01-11T16:32:22.0,17,g1,11,-69.9,1.0,100
2018-01-11 16:33:22,17.0,g1,12,,0.6,50
2018-01-11T16:31:22.0,17,23.0,,-80.1,0.5,
2018-01-11T16:34:22.0,,23,11,-80.1,0.1,100
2018-01-11T16:35:22.0,23,17,11,-90,0.25,100
2018-01-11T16:36:22.0,Prés,23,11,-85,0.625,100
"""

NETJSON = """\
{"type": "NetworkGraph", "protocol": "OLSR", "version": "0.8", "metric": "etx_ff",
 "nodes": [{"id": "g1", "properties": {"gateway": true, "x": 0, "y": 0}},
           {"id": 17, "properties": {"x": 30, "y": 40, "rate": 20}}, {"id": "23"}, {"id": "Prés"}],
 "links": [{"source": 17, "target": "g1", "cost": 1.25},
           {"source": "17", "target": "23", "cost": 2},
           {"source": "23", "target": "17", "cost": 4.0},
           {"source": "Prés", "target": "23", "cost": 1.6}]}
"""

GRAPHML = """\
<?xml version="1.0" encoding="UTF-8"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
  <key id="q" for="edge" attr.name="quality"><default>0.5</default></key>
  <key id="k" for="node" attr.name="role"/>
  <key id="lat" for="node"/><key id="lon" for="node"/>
  <graph edgedefault="directed">
    <node id="g1"><data key="k">gateway</data><data key="lat">60</data><data key="lon">5</data>
    </node>
    <node id="17"/><node id="23"/><node id="Prés"/>
    <edge source="17" target="g1"><data key="q">0.8</data></edge>
    <edge source="17" target="23"/>
    <edge source="23" target="17"><data key="q">0.25</data></edge>
    <edge source="Prés" target="23"><data key="q">0.625</data></edge>
  </graph>
</graphml>
"""

SITE = """\
site = "creek"  # Vallée du Drac

[mqtt]
url = "mqtt://127.0.0.1:1883"

[routing]
interval = "5m"

[motes]
rate = "10 B/s"

[data_plans.basic]
fee = 29
quota = "4 GB"
overage_per_mb = 0.02
cycle = "monthly"
cycle_start = 2026-01-07

[gateways.g1]
data_plan = "basic"
meter = "mqtt"
"""

FLEET = """\
site = "creek"
gateway = "g1"
state_dir = "state"
hub = {url = "mqtts://me@[::1]:8883", password_env = "HUB", failover = "10m"}
http.listen = "127.0.0.1:9464"
motes = {allow = [17, "23"], rate = 0.5}
links = {smoothing = "90%", lqi_curve = [[0, 0], [106, 1.0]]}

[routing]
data_value = "inf"
max_hops = 6
pinned = {17 = "g1"}
barred = [["23", "17"]]

[data_plans.sim]
quota = "500 MiB"
overage_block = "100 MB"
overage_per_block = "1.50"
cycle = "lifetime"
cycle_start = 2026-01-07T08:00:00+01:00
timezone = "Europe/Paris"
reserve = 0.05
pooled = true

[gateways]
g1 = {data_plan = "sim", meter = "payloads", data_topics = ["creek/+/data/#"]}
"""

CATALOGUE = """\
currency = "EUR"
data_plans.small = {fee = 2, quota = "10 MB", overage_per_mb = 0.5}
data_plans.large = {fee = 5, quota = "100 MB", hard_cap = true}
"""
