"""Simulate a few complete test seasons. benchmarks/seasons.py simulates hundreds."""

import pytest

from support.seasons import MISHAPS, Season


@pytest.mark.parametrize("mishap", MISHAPS)
def test_no_mishap_gives_a_wrong_stop_without_a_finding(tmp_path, mishap):
    outcome = Season(MISHAPS.index(mishap), mishap, tmp_path).play()
    assert not outcome.unquestioned
    assert outcome.forgotten == ([True] if mishap == "wrong file" else [])


@pytest.mark.parametrize("seed", [0, 2])
def test_a_season_without_mishaps_ends_in_a_correct_stop_and_nothing_is_held(tmp_path, seed):
    outcome = Season(seed, None, tmp_path).play()
    assert (outcome.held, outcome.first_stop, outcome.was_right) == (0, "plain", True)
