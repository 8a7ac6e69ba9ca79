"""Intervals, the schedule of rounds and the nightly's alarms, on synthetic times."""

import random
from collections import Counter
from itertools import islice

import numpy as np
import pytest

from taxishare._racing.entrants import Entrant
from taxishare._racing.load import busy_warning
from taxishare._racing.racer import without_interruptions
from taxishare._racing.ratios import paired_ratio
from taxishare._racing.schedule import Contender, Schedule
from taxishare._racing.turns import orders, slices
from taxishare._racing.votes import trusted_answers
from taxishare._simulation.choice import Setup
from taxishare._tracking.slowdown import FEWEST_ROUNDS, MOST_ROUNDS, find_slowdowns
from taxishare.backend import Options

FAST = [Contender(name, "labels", 1) for name in ("one", "other")]
SLOW = [Contender(name, "karri", 1) for name in ("one", "other")]


def synthetic_race(lot, day_seconds, noise, schedule):
    """The machine drifts by a third from round to round, which strikes all alike. Returns each contender's times."""
    times = {contender: [] for contender in day_seconds}
    while running := schedule.next_round(list(day_seconds)):
        drift = lot.lognormal(0, 0.3)
        seconds = {contender: day_seconds[contender] * drift * lot.lognormal(0, noise) for contender in running}
        schedule.note(seconds, len(running), len(running) + sum(seconds.values()))
        for contender in running:
            times[contender].append(seconds[contender])
    return list(times.values())


def test_an_interval_worked_out_by_hand():
    """The logarithms to base 2 are 1, 3 and 2, with a deviation of 1. Student's t is 4.3027 for three rounds."""
    reach = 2 ** (4.3027 / 3**0.5)
    assert paired_ratio([10, 40, 20], [5, 5, 5]) == pytest.approx((4, 4 / reach, 4 * reach), rel=1e-4)


def test_one_round_has_no_interval_and_no_time_has_no_ratio():
    assert str(paired_ratio([3], [2])) == "1.50" and not paired_ratio([3], [2]).differs_from_one
    assert str(paired_ratio([3, 3], [0, 0])) == ""


def test_rounds_that_agree_by_luck_prove_no_difference():
    assert not paired_ratio([1.004] * 3, [1] * 3).differs_from_one


@pytest.mark.parametrize("noise", [0.005, 0.015, 0.04])
def test_intervals_stay_honest_although_a_race_stops_when_they_are_tight(noise):
    lot = np.random.default_rng(1)
    races = [synthetic_race(lot, dict.fromkeys(FAST, 1), noise, Schedule()) for _ in range(300)]
    assert np.mean([paired_ratio(*times).differs_from_one for times in races]) <= 0.08


@pytest.mark.parametrize("noise", [0.005, 0.015, 0.04])
def test_six_percent_are_found(noise):
    lot = np.random.default_rng(2)
    days = dict(zip(FAST, (1.06, 1), strict=True))
    assert np.mean([paired_ratio(*synthetic_race(lot, days, noise, Schedule())).low > 1 for _ in range(100)]) >= 0.97


def test_a_slow_algorithm_leaves_a_fast_one_its_rounds_within_the_budget():
    days = dict.fromkeys(FAST, 1) | dict.fromkeys(SLOW, 30)
    fast, other, slow, _ = times = synthetic_race(np.random.default_rng(3), days, 0.02, Schedule(budget_seconds=240))
    assert paired_ratio(fast, other).margin <= 0.02 and len(fast) > len(slow) >= 2
    assert sum(map(sum, times)) <= 240


def test_repeats_fix_the_rounds_and_a_tiny_day_gets_three():
    lot = np.random.default_rng(4)
    assert len(synthetic_race(lot, dict.fromkeys(FAST, 500), 0.3, Schedule(repeats=7))[0]) == 7
    assert len(synthetic_race(lot, dict.fromkeys(FAST, 0.001), 0.3, Schedule())[0]) == 3


def synthetic_night(lot, factors, noise):
    usual = {"init": 30, "pd": 25, "pals": 12, "elliptic": 32, "dals": 1}
    before, after = [], []
    while True:
        drift = lot.lognormal(0, 0.3)
        for rounds, changes in (before, {}), (after, factors):
            luck = drift * lot.lognormal(0, noise)
            times = {name: us * changes.get(name, 1) * luck * lot.lognormal(0, noise) for name, us in usual.items()}
            rounds.append(times | {"total": sum(times.values())})
        finding = find_slowdowns(before, after)
        if len(after) == MOST_ROUNDS or (len(after) >= FEWEST_ROUNDS and not finding.undecided):
            return set(finding.slower)


@pytest.mark.parametrize("noise", [0.01, 0.03])
def test_the_nightly_raises_no_false_alarm(noise):
    lot = np.random.default_rng(5)
    assert not any(synthetic_night(lot, {"dals": 1.3}, noise) for _ in range(120))


def test_the_nightly_names_a_slower_phase_and_sees_five_percent_in_all():
    lot = np.random.default_rng(6)
    assert all(synthetic_night(lot, {"pals": 1.15}, 0.015) - {"total"} == {"pals"} for _ in range(30))
    everywhere = dict.fromkeys(["init", "pd", "pals", "elliptic", "dals"], 1.05)
    assert sum("total" in synthetic_night(lot, everywhere, 0.015) for _ in range(50)) >= 45


@pytest.mark.parametrize(("requests", "size"), [(0, None), (3, None), (16_569, None), (10, 4)])
def test_slices_cover_the_day_once(requests, size):
    assert [index for first, last in slices(requests, size) for index in range(first, last)] == list(range(requests))


def test_an_interruption_is_taken_off_the_phases_that_it_struck():
    struck = np.array([[10, 4020], [3020, 15]])
    assert without_interruptions(struck, 7000).tolist() == [[10, 20], [20, 15]]
    assert without_interruptions(struck, 0).tolist() == struck.tolist()


def test_rivals_stay_together_and_each_goes_first_as_often():
    entrants = [Entrant(Setup(name, Options(algorithm=algorithm))) for name in "abc" for algorithm in "xy"]
    drawn = list(islice(orders(entrants, random.Random(7)), 30))
    assert all(len({entrant.setup.options for entrant in order[:3]}) == 1 for order in drawn)
    assert Counter(order[place] for order in drawn for place in (0, 3)) == dict.fromkeys(entrants, 10)


@pytest.mark.parametrize(("other_seconds", "is_busy"), [(0.2, False), (1, False), (8, True)])
def test_a_busy_machine_gets_a_warning(other_seconds, is_busy):
    record = {"heat": "h", "load": {"seconds": 20, "other_seconds": other_seconds}, "provenance": {"cores": 2}}
    assert (busy_warning([record, record]) is not None) == is_busy


@pytest.mark.parametrize(
    ("answers", "trusted"),
    [
        ([("mine", "x"), ("tbb", "x"), ("reference", "y")], "y"),
        ([("mine", "x"), ("mine", "x"), ("mine", "x"), ("tbb", "y"), ("cython", "y")], "y"),
        ([("mine", "x"), ("tbb", "y")], None),
        ([], None),
    ],
)
def test_whose_answers_are_right(answers, trusted):
    runs = [{"backend": backend, "algorithm": "labels", "answers_hash": key} for backend, key in answers]
    assert trusted_answers(runs) == trusted
