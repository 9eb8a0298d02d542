"""The configuration as editors save it, and what is said about a bad one."""

from decimal import Decimal

import pytest

from agent.config.addresses import Address, BrokerUrl, parse_broker_url, parse_listen
from agent.config.load import load_config, parse_toml
from agent.config.models import Config
from agent.errors import InputError
from tests.files.samples import FLEET, SITE


def parse(content):
    return parse_toml(content.encode() if isinstance(content, str) else content, Config, "s.toml")


def refusal(content):
    with pytest.raises(InputError) as caught:
        parse(content)
    return str(caught.value)


def test_values_arrive_in_base_units():
    config = parse(SITE)
    terms = config.plan_of("g1")
    assert (config.routing.interval, config.motes.rate) == (300, 10)
    assert (terms.quota, terms.overage_per_mb) == (4 * 10**9, Decimal("0.02"))
    assert terms.cycle_start.isoformat() == "2026-01-07T00:00:00"
    assert parse(FLEET).motes.allow == {"17", "23"}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_as_editors_save_it(encoding, line_end):
    assert parse(SITE.replace("\n", line_end).encode(encoding)) == parse(SITE)


def test_a_markdown_fence_is_dropped_and_lines_keep_their_numbers():
    assert parse(f"```toml\n{SITE}```\n") == parse(SITE)
    assert "at line 3" in refusal("\n```toml\nsite = creek\n```")


def test_a_code_page_is_not_guessed_in_a_value():
    raw = SITE.replace("creek", "Prés").encode("cp1252")
    assert refusal(raw) == "s.toml: line 1 is not UTF-8; save the file as UTF-8"


@pytest.mark.parametrize(
    ("old", "new", "fault", "remedy"),
    [
        ("quota", "qouta", 'data_plans.basic.qouta = "4 GB": unknown', "did you mean 'quota'?"),
        ("[routing]", "[ruoting]", "ruoting: unknown", "did you mean 'routing'?"),
        ("[motes]", "", 'routing.rate = "10 B/s": unknown', "it belongs under [motes]"),
        ('"4 GB"', '"4 Gbit"', 'data_plans.basic.quota = "4 Gbit"', 'like "4 GB"'),
        ('quota = "4 GB"', "", "data_plans.basic.quota is missing", 'add quota = "4 GB"'),
        ('"5m"', '"0s"', 'routing.interval = "0s"', 'such as "15m"'),
        ('interval = "5m"', 'retries = "2"', 'routing.retries = "2"', "without quotes"),
        ('interval = "5m"', 'algorithm = "apro"', 'routing.algorithm = "apro"', "'appro'"),
        ('interval = "5m"', "data_value = 0.01", "routing.data_value = 0.01", "above 0.02"),
        ("2026-01-07", '"07/01/2026"', "data_plans.basic.cycle_start", "like 2026-01-07"),
        ('cycle = "monthly"', 'timezone = "CEST"', "data_plans.basic.timezone", "Europe/Paris"),
        ('"basic"', '"Basic"', 'gateways.g1.data_plan = "Basic"', "did you mean 'basic'?"),
        ('"mqtt"', '"modem"', 'gateways.g1.meter = "modem"', "'interface'"),
        ("gateways.g1", 'gateways."g/1"', 'gateways.g/1 = "g/1"', "without /"),
        ("mqtt://", "http://", "mqtt.url", "mqtts://HOST:8883"),
        ('"5m"', "5m", "not valid TOML", '"quotes"'),
        ('"5m"', "“5m”", "not valid TOML", "straight"),
        ('"creek"', r'"C:\Users"', "not valid TOML", "'single quotes'"),
    ],
)
def test_a_fault_names_file_key_value_and_remedy(old, new, fault, remedy):
    first = refusal(SITE.replace(old, new)).splitlines()[0]
    assert first.startswith(f"s.toml: {fault}")
    assert remedy in first


def test_all_faults_are_given_at_once():
    assert len(refusal(SITE.replace('"5m"', '"x"').replace("29", "-1")).splitlines()) == 2


@pytest.mark.parametrize(
    "line",
    [
        'password = "hunter2"',
        "password = hunter2",
        'pasword = "hunter2"',
        'url = "mqtt://me:hunter2@host"',
        'url = "mqtt://me:hunter2/x@host"',
        "url = mqtt://me:hunter2@host",
        'login = [{user = "me", password = "hunter2"}]',
        'password_env = "hunter2"\npassword_file = "p"',
    ],
)
def test_a_password_is_never_repeated(line):
    assert "hunter2" not in refusal(SITE.replace('url = "mqtt://127.0.0.1:1883"', line))


def test_relative_paths_start_at_the_file(tmp_path):
    path = tmp_path / "rootward.toml"
    with pytest.raises(InputError, match="rootward init"):
        load_config(path)
    path.write_text(FLEET)
    assert load_config(path).state_dir == tmp_path / "state"


def test_addresses():
    assert parse_broker_url("mqtts://a%40b@[::1]") == BrokerUrl(Address("::1", 8883), True, "a@b")
    assert parse_listen(9464) == Address("127.0.0.1", 9464)
    assert str(parse_listen("[::]:80")) == "[::]:80"
    with pytest.raises(ValueError, match="not an address"):
        parse_listen("localhost:70000")
