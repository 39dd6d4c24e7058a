"""What keeps a public host up."""

import tracemalloc

import numpy as np
import pytest
from app_test import errors, labelled, on_tab, opened, ran

import lfim_engine as lfim
from lfim_engine.dashboard.runtime import hosting, work
from lfim_engine.dashboard.runtime.memo import Memo, bytes_in
from lfim_engine.evaluation.method import Method
from lfim_engine.parallel import progress
from lfim_engine.studies.abc import reference_table
from lfim_engine.studies.false_confidence import false_confidence

MB = 2**20


def test_the_cache_is_bounded_by_bytes():
    memo, made = Memo(25 * MB), []
    for key in "abacab":
        memo.get(key, lambda key=key: made.append(key) or bytes(10 * MB))
    assert made == list("abcb")


def test_a_value_too_large_for_the_cache_pushes_no_other_out():
    memo = Memo(5 * MB)
    memo.get("small", bytes)
    assert len(memo.get("large", lambda: bytes(10 * MB))) == 10 * MB
    assert "small" in memo and "large" not in memo


def test_a_pages_own_values_stay_whatever_their_size_until_it_stops_using_them():
    memo, made = Memo(MB), []
    for keys in ("ab", "ab", "c", "d", "a"):
        memo.begin_round()
        for key in keys:
            memo.get(key, lambda key=key: made.append(key) or bytes(10 * MB))
    assert made == list("abcda")


def test_the_size_of_a_value_counts_the_arrays_inside_it():
    table = reference_table(lfim.models.correlation(), {"rho": (-1, 1)}, 200_000)
    assert bytes_in([table, table]) == pytest.approx(2 * 8 * 200_000, rel=0.01)
    assert bytes_in(np.zeros(MB)[:1]) > 8 * MB


@pytest.mark.slow
@pytest.mark.exhaustive
def test_a_study_of_many_data_sets_and_long_claims_takes_little_memory():
    claims = [
        " and ".join(f"mu + {j} * sigma > {start / 100}" for j in range(12)) for start in range(6)
    ]
    model = lfim.models.private_normal()
    tracemalloc.start()
    false_confidence(model, [1, 1], claims, 2000, None, Method.of(model, 19, "mahalanobis"), {})
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 50 * MB  # the distances from all points would take 100 MB


def test_the_time_cap_covers_all_panels_of_a_request(monkeypatch):
    class Clock:
        """A second passes at each step of the work."""

        now = 0

        def monotonic(self):
            return self.now

    def study(*_, **__):
        for _ in range(6):
            clock.now += 1
            progress.advance()
        return [["done"], ["yes"]]

    def calibrate(*_):
        study()
        return lfim.Calibration(np.linspace(0, 1, 10))

    app = on_tab(opened("privacy", n_sims=21), "Studies")
    monkeypatch.setattr(work, "time", clock := Clock())
    monkeypatch.setattr("lfim_engine.reports.paper.experiments.table_1", study)
    monkeypatch.setattr("lfim_engine.analysis.Analysis.calibrate", calibrate)
    monkeypatch.setattr(hosting, "SECONDS", 10)
    for label in ("Compute the table", "Run the calibration"):
        labelled(app.button, label).click()
    assert errors(ran(app)).count("Stopped after 10 seconds") == 1
