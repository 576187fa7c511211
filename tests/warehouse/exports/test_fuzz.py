import pytest

from benchmarks.fuzz import outcomes
from tests.warehouse.exports.samples import SAMPLES, as_bytes


@pytest.mark.slow
def test_a_damaged_file_of_any_kind_is_read_or_clearly_refused(tmp_path):
    samples = {name: as_bytes(content) for name, (content, _, _) in SAMPLES.items()}
    found = {(name, outcome) for name, outcome, _ in outcomes(samples, 12, 0, tmp_path)}
    assert {outcome for _, outcome in found} == {"read", "refused"}, found
