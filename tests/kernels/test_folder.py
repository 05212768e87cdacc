"""Entries of the kernel cache, on the disks and in the homes that shared machines have."""

import errno
import fcntl
import os
import pwd
import time

import pytest

from maxspn_cli.kernels import folder
from maxspn_cli.kernels.folder import DAY, Entry, writable_folder


@pytest.fixture(autouse=True)
def new_process(tmp_path, monkeypatch):
    def forget():
        folder._folders.cache_clear()
        folder._drop_unused.cache_clear()

    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    forget()
    yield forget
    forget()


def written(label, content=b"code"):
    Entry(label, "key").write(content)
    (path,) = writable_folder().glob(f"{label}-*")
    return path


def age(path, days):
    os.utime(path, (time.time() - days * DAY,) * 2)


def failing(number):
    def fail(*arguments, **options):
        raise OSError(number, os.strerror(number))

    return fail


def test_any_change_to_an_entry_is_noticed():
    path = written("f")
    sound = path.read_bytes()
    assert Entry("f", "key").read() == b"code"
    for at in range(len(sound)):
        for damaged in sound[:at], sound[:at] + bytes([sound[at] ^ 1]) + sound[at + 1 :]:
            path.write_bytes(damaged)
            assert Entry("f", "key").read() is None


def test_a_read_only_cache_is_used_and_what_it_lacks_goes_to_the_next(tmp_path, monkeypatch, new_process):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "site"))
    shipped = written("f")
    temporary_file = folder.tempfile.TemporaryFile  # permissions alone would not stop root
    monkeypatch.setattr(
        folder.tempfile,
        "TemporaryFile",
        lambda dir: failing(errno.EROFS)() if dir == shipped.parent else temporary_file(dir=dir),
    )
    new_process()
    assert Entry("f", "key").read() == b"code"
    assert written("g").parent == tmp_path / "cache" / "maxspn"

    monkeypatch.setattr(folder.tempfile, "TemporaryFile", failing(errno.EROFS))
    new_process()
    assert (writable_folder(), Entry("f", "key").read(), Entry("g", "key").read()) == (None, b"code", b"code")


@pytest.mark.parametrize("variable", ["XDG_CACHE_HOME", "NUMBA_CACHE_DIR"])
@pytest.mark.parametrize("value", ["", "~/cache"])
@pytest.mark.parametrize("home", [None, "absent"])
def test_without_a_home_no_folder_is_made(tmp_path, monkeypatch, variable, value, home):
    monkeypatch.delenv("XDG_CACHE_HOME")
    monkeypatch.setenv(variable, value)
    monkeypatch.delenv("HOME", raising=False)
    if home:
        monkeypatch.setenv("HOME", str(tmp_path / home))
    monkeypatch.setattr(pwd, "getpwuid", {}.__getitem__)
    with Entry("f", "key").claimed():
        Entry("f", "key").write(b"code")
    assert not list(tmp_path.iterdir())


def test_only_our_files_long_unused_are_dropped(new_process):
    unused, used, recent = map(written, "abc")
    earlier_release = unused.parent / "0123456789abcdef" / "heap.push-9.py311.1.nbc"
    earlier_release.parent.mkdir()
    notes, draft = unused.with_name("notes.txt"), unused.with_name(f"{unused.name}.12ab")
    for path in unused, used, earlier_release, notes, draft:
        path.touch()
        age(path, 31)
    age(recent, 29)
    assert Entry("b", "key").read()
    new_process()
    new = written("d")
    assert set(new.parent.iterdir()) == {used, recent, notes, new}


def test_a_claim_that_cannot_be_had_stops_nothing(monkeypatch):
    monkeypatch.setattr(folder, "CLAIM_SECONDS", 0.1)
    with Entry("f", "key").claimed(), Entry("f", "key").claimed():  # as if the first were suspended
        Entry("f", "key").write(b"code")
    monkeypatch.setattr(fcntl, "flock", failing(errno.ENOLCK))
    with Entry("g", "key").claimed():
        Entry("g", "key").write(b"code")
    assert [path.suffix for path in writable_folder().iterdir()] == [".kernel"] * 2
