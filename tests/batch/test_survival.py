"""Whatever befalls a batch, every finished result survives, and the table lists it once."""

import csv
import errno
import json
import multiprocessing
import os
import shutil
import signal
import struct
import subprocess
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager
from multiprocessing.connection import Connection
from pathlib import Path

import pytest

from specsift.batch import analyze_each, analyze_many
from specsift.cli import main

needs_posix = pytest.mark.skipif(os.name != "posix", reason="needs links or named pipes")
needs_fork = pytest.mark.skipif(
    multiprocessing.get_start_method() != "fork", reason="the workers must inherit a patch"
)


def with_slashes(source):
    return source.replace(os.sep, "/")


def listed(folder="out"):
    """Return the sources of the table. Each has two peaks, which must be there once."""
    rows = csv.DictReader(Path(folder, "peaks.csv").read_text(encoding="utf-8").splitlines())
    counts = Counter(with_slashes(row["source"]) for row in rows)
    assert set(counts.values()) <= {2}
    return sorted(counts)


def results(folder="out"):
    records = (json.loads(path.read_text()) for path in Path(folder).glob("*.json"))
    return sorted(with_slashes(record["source"]) for record in records if "peaks" in record)


def resume(sources, output="out", **options):
    outcomes = analyze_many(sources, output=output, resume=True, pictures=None, **options)
    return [outcome.resumed for outcome in outcomes]


def as_released(folder):
    for path in Path(folder).glob("*.json"):
        record = json.loads(path.read_text())
        kept = {key: value for key, value in record.items() if key not in ("place", "content")}
        path.write_text(json.dumps(kept))


@pytest.mark.parametrize("is_released", [False, True])
def test_a_moved_folder_resumes(write, is_released):
    write("old/in/a.spe"), write("old/in/b/a.spe", 1)
    resume("old/in", "old/out")
    if is_released:
        as_released("old/out")
    shutil.move("old", "new")
    assert resume("new/in", "new/out") == [True, True]
    assert listed("new/out") == results("new/out") == ["new/in/a.spe", "new/in/b/a.spe"]


def test_a_file_that_changes_in_a_moved_folder_replaces_its_result(write):
    resume([write("old/a.spe"), write("old/b.spe", 1)], "old/out")
    shutil.move("old", "new")
    assert resume([write("new/a.spe", 2), "new/b.spe"], "new/out") == [False, True]
    assert results("new/out") == ["new/a.spe", "new/b.spe"]


def test_a_released_result_that_is_out_of_date_is_replaced_after_a_move(write, monkeypatch):
    write("old/a.spe"), write("other/a.spe", 1)
    monkeypatch.chdir("old")
    resume(["a.spe"])
    as_released("out")
    shutil.move("out", "../other")
    monkeypatch.chdir("../other")
    assert resume(["a.spe"]) == [False]
    assert results() == ["a.spe"]


def test_namesakes_resume_in_any_order(write):
    sources = [write(f"{k}/a.spe", k) for k in range(4)]
    resume(sources[1:])
    assert resume(sources[::-1]) == [True, True, True, False]
    assert resume(sources) == [True] * 4
    assert listed() == results() == sources


@needs_posix
def test_a_file_named_twice_counts_once(write, capsys):
    write("in/a.spe"), Path("link.spe").symlink_to("in/a.spe")
    assert main(["analyze", "in", "./in/a.spe", "link.spe", "-o", "out", "--pictures", "none"]) == 0
    assert "1 analysed" in capsys.readouterr().err
    assert listed() == results() == ["in/a.spe"]
    assert [outcome.repeated for outcome in analyze_many(["in/a.spe"] * 2)] == [False, True]


def test_an_earlier_output_is_no_input(write):
    analyze_many([write("in/a.spe"), "missing"], output="in/earlier")
    write("in/earlier/b.spe", 1)
    assert [with_slashes(each.source) for each in analyze_many("in")] == [
        "in/a.spe",
        "in/earlier/b.spe",
    ]


@pytest.mark.parametrize(
    "words", [["inn"], ["in/a.spe", "in/b.sep"], ["in", "--block", "7"], ["in", "--columns", "0"]]
)
def test_a_mistyped_run_loses_nothing(write, words):
    sources = [write("in/a.spe"), write("in/b.spe", 1)]
    resume("in")
    assert main(["analyze", *words, "-o", "out", "--pictures", "none", "--resume"]) == 1
    assert listed() == results() == sources


def test_a_missing_input_keeps_its_result(write):
    resume(sources := [write("a.spe"), write("b.spe", 1)])
    Path("a.spe").unlink()
    resume(sources)
    assert listed() == results() == sources


@pytest.mark.parametrize("room", [0, 100, 5000])
def test_a_full_disk_spoils_nothing(write, room):
    resource = pytest.importorskip("resource")
    analyze_many(sources := [write("a.spe"), write("b.spe", 1)], output="out")
    before = {path: path.read_bytes() for path in Path("out").iterdir()}
    done = subprocess.run(
        [sys.executable, "-B", "-m", "specsift", "analyze", *sources, "-o", "out"],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room)),
        capture_output=True,
        text=True,
    )
    assert done.returncode == 1
    assert os.strerror(errno.EFBIG).lower() in done.stderr
    assert "Traceback" not in done.stderr
    assert {path: path.read_bytes() for path in Path("out").iterdir()} == before


@contextmanager
def process_pool(workers):
    """The pool's own shutdown would wait for ever for the rest of a dead worker's message."""
    with ProcessPoolExecutor(workers) as pool:
        try:
            yield pool
        finally:
            for process in list(pool._processes.values()):
                process.kill()
            pool._result_queue._writer.close()


def die_while_sending(monkeypatch, name):
    """A worker sends half of this file's result, and is then killed."""
    parent, send = os.getpid(), Connection._send_bytes

    def send_or_die(connection, message):
        if os.getpid() != parent and name.encode() in bytes(message):
            os.write(connection.fileno(), struct.pack("!i", len(message)) + bytes(message[:50]))
            os.kill(os.getpid(), signal.SIGKILL)
        send(connection, message)

    monkeypatch.setattr(Connection, "_send_bytes", send_or_die)


@needs_fork
def test_a_worker_that_dies_while_it_sends(write, monkeypatch):
    sources = [write(f"{k}.spe", k, title=f"title{k}") for k in range(6)]
    die_while_sending(monkeypatch, "title2")
    outcomes = analyze_many(sources, jobs=2, output="out", pictures=None)
    assert "died twice" in outcomes[2].error
    assert listed() == results() == [*sources[:2], *sources[3:]]


@needs_fork
def test_a_callers_pool_that_hangs(write, monkeypatch):
    sources = [write(f"{k}.spe", k, title=f"title{k}") for k in range(6)]
    die_while_sending(monkeypatch, "title2")
    with process_pool(1) as pool:
        outcomes = analyze_many(sources, executor=pool, output="out", pictures=None)
    assert [outcome.ok for outcome in outcomes] == [True] * 2 + [False] * 4
    assert listed() == results() == sources[:2]


def test_a_callers_pool_that_loses_a_worker(write):
    sources, outcomes = [write(f"{k:03}.spe", k) for k in range(20 + 10 * os.cpu_count())], []
    resume(sources[-1:])
    with process_pool(2) as pool:
        for outcome in analyze_each(sources, executor=pool, output="out", pictures=None):
            outcomes.append(outcome)
            if len(outcomes) == 3:
                (victim := next(iter(pool._processes.values()))).kill()
                victim.join(5)
    assert "its worker failed" in outcomes[-1].error
    assert listed() == results() == [each.source for each in outcomes if each.ok] + sources[-1:]
    assert sum(resume(sources)) == sum(outcome.ok for outcome in outcomes) + 1


def test_sources_that_fail_to_come(write):
    def sources():
        yield write("a.spe")
        raise RuntimeError("the database is gone")

    with pytest.raises(RuntimeError, match="database"):
        analyze_many(sources(), output="out", pictures=None)
    assert listed() == results() == ["a.spe"]


def test_an_executor_that_is_shut_down(write):
    (pool := ThreadPoolExecutor()).shutdown()
    resume(sources := [write("a.spe")])
    assert not analyze_many(sources, executor=pool, output="out")[0].ok
    assert listed() == results() == sources


@needs_posix
def test_a_scheduler_that_is_lost(write):
    sources = [write(f"{k:03}.spe", k) for k in range(10 + 10 * os.cpu_count())]
    start = "from distributed import LocalCluster; import sys; cluster = LocalCluster(n_workers=1"
    start += ", processes=False, host='127.0.0.1', protocol='tcp', dashboard_address='127.0.0.1:0')"
    start += "; print(cluster.scheduler_address, flush=True); sys.stdin.read()"
    pipes = {"stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", start], stdin=subprocess.PIPE, **pipes) as cluster:
        words = [
            "-o",
            "out",
            "--pictures",
            "none",
            "--scheduler",
            cluster.stdout.readline().strip(),
        ]
        os.mkfifo("last")  # The batch cannot end before this is written.
        command = [sys.executable, "-m", "specsift", "analyze", *sources, "last", *words]
        with subprocess.Popen(command, stderr=subprocess.PIPE, **pipes) as run:
            run.stdout.readline()
            cluster.kill()
            Path("last").write_bytes(Path(sources[0]).read_bytes())
            try:
                errors = run.communicate(timeout=120)[1]
            finally:
                run.kill()
    assert run.returncode == 1
    assert "Traceback" not in errors
    assert sources[0] in listed()
    assert listed() == results()
