"""All that 0.1.0 offered is still there, and means what it meant."""

from dataclasses import make_dataclass, replace

import pytest

from planner import solve
from tests.compat.facts import broken, columns, recorded, shape
from tests.compat.probes import commands, flags, library, plans, settings, site


def test_commands_keep_their_flags_and_defaults():
    assert broken(recorded("flags"), flags.facts()) == []


def test_settings_keep_their_defaults_and_meanings():
    assert broken(recorded("settings"), settings.facts()) == []


def test_the_library_keeps_its_names_and_signatures():
    assert broken(recorded("library"), library.facts()) == []


def test_every_algorithm_gives_the_same_plans():
    assert broken(recorded("plans"), plans.facts()) == []


def test_commands_keep_their_output_and_exit_codes(tmp_path):
    assert broken(recorded("commands"), commands.facts(tmp_path)) == []


def test_a_site_keeps_its_topics_routes_metrics_and_fields(tmp_path):
    assert broken(recorded("site"), site.facts(tmp_path)) == []


def fields(*names):
    return library.described("Load", make_dataclass("Load", names))


def signature(function):
    return library.described("solve", function)


@pytest.mark.parametrize(
    ("describe", "before", "grown", "breaks"),
    [
        (
            lambda it: shape("status", it),
            {"motes": [{"hops": 1}], "pool": None},
            {"motes": [{"hops": 2.5, "id": "a"}], "pool": "p"},
            [{"motes": [{"hops": "1"}], "pool": None}, {"motes": [{"hops": 1}]}],
        ),
        (lambda it: columns("usage", it), "day,used", "day,used,fee", ["day", "day,fee,used"]),
        (
            lambda it: fields(*it),
            ["motes", "bill"],
            ["motes", "bill", ("depth", int, 0)],
            [["bill", "motes"], ["motes"], ["motes", "bill", "depth"]],
        ),
        (
            signature,
            lambda network, budget=1: None,
            lambda network, budget=1, *, cost=0: None,
            [lambda network, budget=2: None, lambda network, *, budget=1: None],
        ),
        (lambda it: {"exit": it}, 1, 1, [2, True, "1", None]),
    ],
)
def test_the_checks_allow_growth_and_nothing_else(describe, before, grown, breaks):
    assert broken(describe(before), describe(grown)) == []
    assert all(broken(describe(before), describe(after)) for after in breaks)


def test_one_other_parent_or_a_cent_on_the_bill_is_noticed():
    name, plan = "tiny, priced, cold", solve(plans.cases()["tiny"][0])
    promised = {key: value for key, value in recorded("plans").items() if key.startswith(name)}
    for change in ({"parents": plan.parents | {"0": "0"}}, {"bill": plan.bill + 0.01}):
        assert len(broken(promised, plans.described(name, replace(plan, **change)))) == 1
