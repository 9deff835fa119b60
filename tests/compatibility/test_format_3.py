"""Folders of format 3, as the release that brought it wrote them."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

from simulator import Market
from tests.support import assert_same_results
from tournaments import Tournament, load, sweep


@pytest.fixture(autouse=True)
def stored(tmp_path, monkeypatch):
    shutil.copytree(Path(__file__).with_name("format-3"), tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


def test_a_run_opens_whole_and_its_seed_still_gives_its_games():
    stored = load("whole-run")
    assert stored.entries[["author", "status", "shared"]].to_numpy().tolist() == [
        ["Student A", "played", False]
    ]
    settings = {"plugins": ["class"], "repetitions": 8, "trace": 1, "seed": 1}
    assert_same_results(stored, Tournament(["jittery", "robust"], stored.market, **settings).run())


def test_a_stopped_run_resumes(hotelling):
    ran = hotelling("run", "--out", "half-run", "--resume", "--no-report")
    assert ran.status == 0, ran.err
    assert_same_results(load("half-run"), load("whole-run"))


def test_a_sweep_opens_and_resumes():
    original = pd.read_parquet("sweep/sweep.parquet")
    shutil.rmtree("sweep/cells/0002")
    tournament = Tournament(["level:k=0", "robust"], Market(rounds=3), repetitions=8, trace=1)
    frame = sweep(tournament, {"end_chance": [0, 0.1]}, "sweep", resume=True)
    pd.testing.assert_frame_equal(frame[original.columns], original)
