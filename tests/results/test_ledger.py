import errno
from pathlib import Path

import pytest

from smokefit.errors import InputError
from smokefit.results import ledger
from tests.workflow.project import contents


def publish(folder, files, step="step", digest="1", outdates=()):
    with ledger.publishing(folder, step, digest, outdates) as out:
        for name, text in files.items():
            (out / name).parent.mkdir(exist_ok=True)
            (out / name).write_text(text)


def test_a_step_replaces_its_own_files_and_leaves_the_users(tmp_path):
    publish(tmp_path, {"a": "1", "figures/old": "1"})
    (tmp_path / "figures/mine").write_text("mine")
    publish(tmp_path, {"a": "2"}, digest="2")
    assert contents(tmp_path) == {"a": b"2", "figures/mine": b"mine"}
    assert ledger.is_current(tmp_path, "step", "2")
    assert not ledger.is_current(tmp_path, "step", "1")


@pytest.mark.parametrize(
    ("name", "cause"), [("a", "was changed after"), ("b", "was not written by")]
)
def test_a_users_file_in_the_way_stops_the_whole_step(tmp_path, name, cause):
    publish(tmp_path, {"a": "1", "c": "1"})
    (tmp_path / name).write_text("mine")
    before = contents(tmp_path)
    with pytest.raises(InputError, match=cause):
        publish(tmp_path, dict.fromkeys("abc", "2"))
    assert contents(tmp_path) == before


def test_a_failed_step_leaves_the_earlier_result(tmp_path):
    publish(tmp_path, {"a": "1"})
    with pytest.raises(RuntimeError), ledger.publishing(tmp_path, "step", "2") as out:
        (out / "a").write_text("half")
        raise RuntimeError
    assert contents(tmp_path) == {"a": b"1"}
    assert ledger.is_current(tmp_path, "step", "1")


def test_a_stage_removes_the_files_of_those_that_it_outdates(tmp_path):
    publish(tmp_path, {"a": "1", "b": "1"}, step="later")
    publish(tmp_path, {"c": "1"}, step="other")
    publish(tmp_path, {"a": "2"}, outdates=["later"])
    assert not ledger.is_current(tmp_path, "later", "1")
    assert contents(tmp_path) == {"a": b"2", "c": b"1"}


@pytest.mark.parametrize("moves", range(1, 6))
def test_a_step_that_stops_at_any_move_mixes_no_two_runs_and_resumes(tmp_path, monkeypatch, moves):
    publish(tmp_path, dict.fromkeys("abc", "1"))
    left, replace = iter(range(moves - 1)), Path.replace

    def failing(path, target):
        if next(left, None) is None:
            raise OSError(errno.ENOSPC, "No space left on device")
        return replace(path, target)

    with monkeypatch.context() as patch, pytest.raises(OSError):
        patch.setattr(Path, "replace", failing)
        publish(tmp_path, dict.fromkeys("abc", "2"), digest="2")
    assert len(set(contents(tmp_path).values())) <= 1
    assert not ledger.is_current(tmp_path, "step", "2")
    publish(tmp_path, dict.fromkeys("abc", "3"), digest="3")
    assert contents(tmp_path) == dict.fromkeys("abc", b"3")


def test_outdating_spares_what_the_user_changed(tmp_path):
    publish(tmp_path, {"a": "1", "b": "1"}, step="old")
    (tmp_path / "b").write_text("mine")
    publish(tmp_path, {"c": "1"}, outdates=["old"])
    assert contents(tmp_path) == {"b": b"mine", "c": b"1"}
