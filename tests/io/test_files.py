"""Every writer changes all of its files or none, keeps permissions, and clears up after a kill."""

import errno
import os
import re
import shutil
import stat
import subprocess
import sys
from functools import cache
from pathlib import Path

import pandas as pd
import pytest
from invented import lone_prey, pair, random_web

import fwlib
from fwlib import cli
from fwlib._io import files
from fwlib.datasets._example import copy_example
from fwlib.errors import InputError

RUN = ["biomass.csv", "species_parameters.csv", "link_parameters.csv", "summary.json"]
WEB = ["prey.csv", "predators.csv", "diets.csv", "groups.csv", "web.toml"]
posix_only = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no modes")


@cache
def run(version):
    return fwlib.simulate(pair(["I", "II"][version]), 1 + version)


def init(to, version):
    """It never overwrites, so what comes before it is an empty folder."""
    if version == 1:
        copy_example(to)


# Each writes version 0 or 1 of the files named beside it.
WRITERS = {
    "run": (lambda to, v: fwlib.write_run(run(v), to, f"<p>{v}"), [*RUN, "report.html"]),
    "run that drops its report": (
        lambda to, v: fwlib.write_run(run(v), to, None if v else "<p>"),
        [*RUN, "report.html"],
    ),
    "run that gains a report": (
        lambda to, v: fwlib.write_run(run(v), to, "<p>" if v else None),
        [*RUN, "report.html"],
    ),
    "web": (lambda to, v: fwlib.write_web(random_web(v), to, overwrite=True), WEB),
    "workbook": (
        lambda to, v: fwlib.write_web(random_web(v), to / "w.xlsx", overwrite=True),
        ["w.xlsx"],
    ),
    "model": (lambda to, v: fwlib.save_model([pair, lone_prey][v](), to / "m.json"), ["m.json"]),
    "init": (init, WEB),
}
each_writer = pytest.mark.parametrize("writer", WRITERS)
each_file = pytest.mark.parametrize(
    ("writer", "name"), [(key, name) for key, (_, names) in WRITERS.items() for name in names]
)


@pytest.fixture
def write(writer, out):
    """Writes version 1 over version 0, in ``out`` or in a copy of it."""
    write_version, _ = WRITERS[writer]
    write_version(out, 0)
    return lambda to=out: write_version(to, 1)


@pytest.fixture
def out(tmp_path):
    (tmp_path / "out").mkdir()
    return tmp_path / "out"


@pytest.fixture
def expected(write, out, tmp_path):
    clean = shutil.copytree(out, tmp_path / "clean")
    write(clean)
    return contents(clean)


def contents(folder):
    """A workbook holds the time of writing, so its first sheet stands for it."""
    return {
        path.name: pd.read_excel(path).to_csv() if path.suffix == ".xlsx" else path.read_bytes()
        for path in folder.iterdir()
    }


def state(folder):
    return {p.name: (p.read_bytes(), p.stat().st_mode, p.stat().st_mtime) for p in folder.iterdir()}


def mode(path):
    return stat.S_IMODE(path.stat().st_mode)


def intercept(monkeypatch, name, before=lambda: None, after=lambda: None):
    """Call these around each replacement or removal of the file called ``name``."""
    for key, function in ("replace", os.replace), ("unlink", os.unlink):

        def stand_in(*paths, real=function, **options):
            if Path(paths[-1]).name != name:
                return real(*paths, **options)
            before()
            real(*paths, **options)
            after()

        monkeypatch.setattr(os, key, stand_in)


def lock():
    raise PermissionError(errno.EACCES, "Permission denied")


def once(error):
    errors = [error]

    def fail():
        if errors:
            raise errors.pop()

    return fail


@each_file
def test_a_locked_file_is_named_changes_nothing_and_blocks_no_second_try(
    write, name, out, expected, monkeypatch
):
    before = state(out)
    with monkeypatch.context() as patch:
        intercept(patch, name, lock)
        with pytest.raises(InputError, match=f"{re.escape(name)} cannot be written to"):
            write()
    assert state(out) == before
    write()
    assert contents(out) == expected


@pytest.mark.parametrize("moment", ["before", "after"])
@each_file
def test_ctrl_c_at_any_file_leaves_no_mixture(write, name, moment, out, expected, monkeypatch):
    before = contents(out)
    intercept(monkeypatch, name, **{moment: once(KeyboardInterrupt)})
    with pytest.raises(KeyboardInterrupt):
        write()
    assert contents(out) == (expected if moment == "after" and len(expected) == 1 else before)


@pytest.mark.parametrize("writer", ["run", "web"])
def test_no_room_for_a_copy_of_the_old_files_changes_nothing(write, out, monkeypatch):
    def fill_the_disk(_, copy):
        copy.write_bytes(b"half")
        raise OSError(errno.ENOSPC, "No space left on device")

    before = state(out)
    monkeypatch.setattr(shutil, "copyfile", fill_the_disk)
    with pytest.raises(InputError, match=r"No space left on device\. Make room"):
        write()
    assert state(out) == before


@each_file
def test_a_full_disk_at_any_file_changes_nothing(write, name, out, monkeypatch):
    before = state(out)
    intercept(monkeypatch, name, once(OSError(errno.ENOSPC, "No space left on device")))
    with pytest.raises(InputError, match="Make room"):
        write()
    assert state(out) == before


@pytest.mark.parametrize("writer", ["run"])
def test_a_file_that_cannot_be_put_back_is_admitted_and_blocks_nothing(
    write, out, expected, monkeypatch
):
    before = contents(out)
    with monkeypatch.context() as patch:
        intercept(patch, "summary.json", lock)
        intercept(patch, "report.html", after=lambda: intercept(patch, "report.html", lock))
        with pytest.raises(InputError, match=r"summary\.json cannot .* files are left mixed"):
            write()
    assert [name for name in before if contents(out)[name] != before[name]] == ["report.html"]
    write()
    assert contents(out) == expected


@pytest.fixture
def killed(write, name, out, tmp_path, monkeypatch):
    """The folder as it would be left by a kill just before ``name`` is changed."""
    copy = tmp_path / "killed"
    with monkeypatch.context() as patch:
        intercept(patch, name, lambda: shutil.copytree(out, copy))
        write()
    return copy


@each_file
def test_a_kill_at_any_file_blocks_nothing_and_its_drafts_go(write, expected, killed):
    assert list(killed.glob(".*.part"))
    write(killed)
    assert contents(killed) == expected


@pytest.mark.parametrize(("writer", "name"), [("run that gains a report", "summary.json")])
def test_a_killed_runs_report_goes_if_the_next_run_has_none(killed):
    fwlib.write_run(run(0), killed)
    assert set(contents(killed)) == set(RUN)


@pytest.mark.parametrize(
    ("writer", "name", "edited"),
    [("run", "summary.json", "biomass.csv"), ("init", "web.toml", "prey.csv")],
)
def test_a_file_edited_after_a_kill_is_the_users(write, killed, edited):
    (killed / edited).write_text("mine", encoding="utf-8")
    before = state(killed)
    with pytest.raises(InputError, match=f"{edited} is in the way"):
        write(killed)
    assert state(killed) == before


@pytest.mark.slow
def test_drafts_stay_while_their_writer_lives_and_go_when_it_is_killed(out):
    script = """if True:
        import pathlib, sys
        from fwlib._io.files import replacing
        with replacing(pathlib.Path(sys.argv[1])):
            print(flush=True)
            input()
    """
    command = [sys.executable, "-c", script, out / "m.json"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as other:
        other.stdout.readline()
        fwlib.save_model(pair(), out / "m.json")
        assert sorted(path.suffix for path in out.iterdir()) == [".json", ".lock", ".part"]
        other.kill()
        other.stdout.read()
    fwlib.save_model(pair(), out / "m.json")
    assert list(out.iterdir()) == [out / "m.json"]


def test_a_writer_in_the_same_program_keeps_its_draft(out):
    with files.replacing(out / "m.json") as draft:
        draft.write_text("last", encoding="utf-8")
        fwlib.save_model(pair(), out / "m.json")
    assert contents(out) == {"m.json": b"last"}


def test_the_users_hidden_files_are_not_drafts(out):
    mine = [".biomass.csv.part", ".biomass.csv.original.part", ".biomass.csv.0123abcd.bak"]
    mine += ["biomass.csv.0123abcd.part", ".film.mp4.0123abcd.part", ".~lock.biomass.csv#"]
    for name in *mine, ".biomass.csv.0123abcd.part":
        (out / name).touch()
    fwlib.write_run(run(0), out)
    assert set(contents(out)) == {*mine, *RUN}


@posix_only
@pytest.mark.parametrize("kept", [0o600, 0o664, 0o444])
@each_writer
def test_old_files_keep_their_mode_and_new_ones_get_the_usual(write, kept, out, tmp_path):
    old = list(out.iterdir())
    for path in old:
        path.chmod(kept)
    write()
    (tmp_path / "usual").touch()
    for path in out.iterdir():
        assert mode(path) == (kept if path in old else mode(tmp_path / "usual"))


@posix_only
def test_a_private_file_is_private_as_a_draft_and_through_a_link(out):
    (out / "real").touch(0o600)
    (out / "link").symlink_to("real")
    with files.replacing(out / "link") as draft:
        assert mode(draft) == 0o600
        draft.write_text("new", encoding="utf-8")
    assert (out / "link").is_symlink()
    assert ((out / "real").read_text(encoding="utf-8"), mode(out / "real")) == ("new", 0o600)


@pytest.mark.skipif(sys.platform != "linux", reason="Only Linux keeps access lists")
def test_an_access_list_is_kept(out, monkeypatch):
    granted = b"user:colleague:rw-"
    path = out / "m.json"
    path.touch()
    lists = {path.stat().st_ino: granted}  # Not every disk has them.
    monkeypatch.setattr(os, "getxattr", lambda file, _: lists[file.stat().st_ino])
    monkeypatch.setattr(os, "setxattr", lambda file, _, v: lists.update({file.stat().st_ino: v}))
    fwlib.save_model(pair(), path)
    assert lists[path.stat().st_ino] == granted


@pytest.mark.slow
@pytest.mark.parametrize(
    ("command", "name"), [("init", "prey.csv"), ("run example --years 1 --out", "report.html")]
)
def test_a_command_names_the_locked_file_and_leaves_no_folder(
    command, name, out, monkeypatch, capsys
):
    arguments = [*command.split(), str(out / "new")]
    with monkeypatch.context() as patch:
        intercept(patch, name, lock)
        assert cli.main(arguments) == 1
    assert f"{name} cannot be written to: Permission denied." in capsys.readouterr().err
    assert contents(out) == {}
    assert cli.main(arguments) == 0
