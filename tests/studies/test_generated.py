"""The first few of the generated studies. `python3 tests/studies FIRST LAST` judges more."""
import pytest

from studies.judge import try_seed

SEEDS = {"basic": [*range(16), 94, 582], "stationary": [*range(20), 26, 96, 129, 375],
         "time": [*range(14), 58, 84, 109, 113, 171, 283]}


@pytest.mark.parametrize("kind, seed", [(kind, seed) for kind, seeds in SEEDS.items() for seed in seeds])
def test_the_control_is_right(tmp_path, kind, seed):
    assert try_seed(kind, seed, tmp_path).faults == []
