"""The estimator, from one probe a report to a thousand frames, and from RSSI."""

import random
from statistics import mean, median

import pytest

from agent.core.links.estimate import assured, learnt

MEMORY = (0.9, 900.0)


def counted(link, quality, frames, reports, rng):
    for _ in range(reports):
        acks = sum(rng.random() < quality for _ in range(frames))
        link = learnt(link, acks / frames, frames, "count", 0.0, MEMORY)
    return link


def signal(link, quality, reports=1):
    for _ in range(reports):
        link = learnt(link, quality, 20.0, "signal", 0.0, MEMORY)
    return link


def test_single_probes_add_up_to_the_rule_of_succession():
    link = None
    for arrived in (0, 1, 1, 0, 1, 1, 1, 1):
        link = learnt(link, arrived, 1, "count", 0.0, MEMORY)
    assert link[:2] == pytest.approx(((6 + 1) / (8 + 2), 10))


def test_a_link_on_which_nothing_has_arrived_is_not_planned_on():
    assert counted(None, 0.0, 1, 2, random.Random(1))[0] == 0


@pytest.mark.parametrize(("frames", "error"), [(1, 0.05), (10, 0.03), (100, 0.012), (1000, 0.004)])
@pytest.mark.parametrize("quality", [0.6, 0.95])
def test_the_error_shrinks_as_frames_add_up(frames, error, quality):
    rng = random.Random(1)
    links = [counted(None, quality, frames, min(100, 12_000 // frames), rng) for _ in range(30)]
    assert median(abs(link[0] - quality) for link in links) < error


def test_doubt_shrinks_as_frames_add_up():
    links = [learnt(None, 0.9, frames, "count", 0.0, MEMORY) for frames in (10, 100, 10_000)]
    kept = [assured(link, 0.05) / link[0] for link in links]
    assert kept == sorted(kept)
    assert kept[0] < 0.95 < 0.98 < kept[2]


@pytest.mark.parametrize(("frames", "reports"), [(1, 3), (3, 1), (1000, 1)])
def test_a_good_link_that_dies_is_dropped_after_three_frames_and_can_return(frames, reports):
    rng = random.Random(1)
    link = counted(counted(None, 0.98, 100, 10, rng), 0.0, frames, reports, rng)
    assert link[0] == 0
    assert counted(link, 1.0, 10, 10, rng)[0] > 0.9


def test_two_lost_probes_do_not_kill_a_perfect_link():
    rng = random.Random(1)
    assert counted(counted(None, 1.0, 1000, 10, rng), 0.0, 1, 2, rng)[0] > 0.9


@pytest.mark.parametrize(("frames", "reports"), [(1, 30), (10, 4), (100, 1), (1000, 1)])
@pytest.mark.parametrize(("before", "after"), [(0.95, 0.5), (0.4, 0.95)])
def test_a_step_is_followed_once_the_frames_show_it(frames, reports, before, after):
    rng = random.Random(1)
    old = [counted(None, before, 100, 10, rng) for _ in range(20)]
    assert mean(abs(counted(it, after, frames, reports, rng)[0] - after) for it in old) < 0.15


@pytest.mark.parametrize("frames", [10, 1000])
def test_a_slow_drift_is_followed(frames):
    rng, link, errors = random.Random(1), None, []
    for quality in (0.95 - 0.002 * step for step in range(200)):
        link = counted(link, quality, frames, 1, rng)
        errors.append(abs(link[0] - quality))
    assert mean(errors[100:]) < 0.05


def test_counts_are_trusted_over_signal_strength():
    rng = random.Random(1)
    loud = counted(signal(None, 1.0, 50), 0.5, 100, 1, rng)
    assert loud[0] < 0.65
    assert signal(loud, 1.0, 50)[0] < loud[0] + 0.02
    faint = counted(signal(None, 0.1, 50), 1.0, 100, 1, rng)
    assert signal(faint, 0.0, 50)[0] > 0.9


def test_signal_strength_is_the_prior_for_the_first_probes():
    link = signal(None, 0.9, 5)
    assert link[0] == pytest.approx(0.9)
    assert learnt(link, 1.0, 1, "count", 0.0, MEMORY)[0] > 0.9
    assert 0.6 < learnt(link, 0.0, 1, "count", 0.0, MEMORY)[0] < 0.9
