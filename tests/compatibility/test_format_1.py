"""What a release stored opens whole, and resumes. `format-1` is as commit cba4cad wrote it."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

from simulator import Market
from tests.support import FRAMES
from tournaments import Tournament, load, sweep

STORED_FRAMES = ("lineups", "paths", "games", "rounds")


@pytest.fixture(autouse=True)
def stored(tmp_path, monkeypatch):
    shutil.copytree(Path(__file__).with_name("format-1"), tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


def assert_same_files(folder, original):
    for name in STORED_FRAMES:
        one, other = (pd.read_parquet(f"{each}/{name}.parquet") for each in (folder, original))
        pd.testing.assert_frame_equal(one, other, check_exact=True)


def test_a_run_opens_whole_and_its_seed_still_gives_its_games():
    assert json.loads(Path("run/manifest.json").read_text())["format_version"] == 1
    stored = load("run")
    again = Tournament(**stored.record.settings()).run("again")
    assert_same_files("again", "run")
    for name in FRAMES:
        pd.testing.assert_frame_equal(getattr(stored, name), getattr(again, name))


def test_format_1_is_migrated_and_can_be_saved_again():
    stored = load("whole-run")
    assert (stored.manifest["format_version"], stored.manifest["streams"]) == (3, "label")
    assert [(each.strategy, each.status) for each in stored.record.entries] == [
        ("jittery:level=25", "played")
    ]
    assert not stored.market.uncertain
    stored.save("copy")
    assert load("copy").manifest == stored.manifest
    assert_same_files("copy", "whole-run")


def test_an_option_restores_the_streams_of_format_1():
    settings = load("whole-run").record.settings()
    Tournament(**settings).run("old")
    assert_same_files("old", "whole-run")
    new = Tournament(**settings | {"streams": None}).run()
    assert not new.games.equals(load("whole-run").games)


def test_a_stopped_run_resumes_from_its_blocks(hotelling):
    for block in sorted(Path("half-run/unfinished/blocks").iterdir())[::2]:
        block.unlink()
    ran = hotelling("run", "--out", "half-run", "--resume", "--no-report")
    assert ran.status == 0, ran.err
    assert_same_files("half-run", "whole-run")


@pytest.mark.parametrize("folder", ["sweep", "half-sweep"])
def test_a_sweep_resumes_to_the_same_frame(folder):
    original = pd.read_parquet("sweep/sweep.parquet")
    tournament = Tournament(["level:k=0", "robust"], Market(rounds=3), repetitions=8, trace=1)
    frame = sweep(tournament, {"interest": [0, 0.1]}, folder, resume=True)
    pd.testing.assert_frame_equal(frame[original.columns], original)
    assert_same_files(f"{folder}/cells/0002", "sweep/cells/0002")
