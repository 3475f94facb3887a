"""The first few of the generated studies. `python3 tests/studies FIRST LAST` judges more."""
import pytest

from studies.judge import try_seed

SEEDS = {"basic": [*range(16), 94, 582], "stationary": [*range(20), 26, 96, 129, 375],
         "time": [*range(14), 58, 84, 109, 113, 171, 283]}


@pytest.mark.parametrize("kind, seed", [(kind, seed) for kind, seeds in SEEDS.items() for seed in seeds])
def test_the_control_is_right(tmp_path, kind, seed):
    assert try_seed(kind, seed, tmp_path).faults == []


def test_bounds_that_can_be_met_are_not_blamed_for_rounding(tmp_path):
    """u = 0 keeps to this study's bounds. Its one sensor and tiny ρ make the last steps singular."""
    assert [fault for fault in try_seed("time", 77, tmp_path).faults if "raise control.rho" not in fault.lower()] == []
