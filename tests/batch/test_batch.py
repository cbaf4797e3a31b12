import csv
import json
import multiprocessing
import pickle
import subprocess
import sys
import time
import weakref
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import sample_files
import specsift
from specsift.batch import analyze_each, analyze_many
from specsift.cli import main


def rows():
    return list(csv.DictReader(Path("out/peaks.csv").read_text(encoding="utf-8").splitlines()))


def names():
    return sorted(path.name for path in Path("out").iterdir())


def test_folders_blocks_and_a_bad_file(write, capsys):
    write("in/a.spe"), write("in/deeper/a.spe", 1), write("in/.hidden")
    Path("in/bad.spe").write_text("$DATA:\n0 9\n1\n")
    Path("in/two.vms").write_bytes(sample_files.vamas(names=["C 1s", "../../x"]))
    assert main(["analyze", "in", "-o", "out", "--jobs", "2"]) == 1
    assert f"error: {Path('in/bad.spe')}: the file is truncated" in capsys.readouterr().err
    stems = ["a.spe", "a.spe~2", "two.vms-0-C_1s", "two.vms-1-____x"]
    assert names() == sorted(
        ["peaks.csv", "bad.spe.json", *(s + end for s in stems for end in (".json", ".png"))]
    )
    second = json.loads(Path("out/a.spe~2.json").read_text())
    expected = specsift.analyze(specsift.read("in/deeper/a.spe")).peaks.counts.tolist()
    assert [peak["counts"] for peak in second["peaks"]] == expected
    assert [
        float(row["counts"]) for row in rows() if Path(row["source"]) == Path("in/deeper/a.spe")
    ] == expected


def test_results_do_not_depend_on_where_they_run(write):
    sources = [write(f"{k}.spe", k) for k in range(20)] + ["missing.spe", np.ones(3)]
    serial = [outcome.to_dict() for outcome in analyze_many(sources)]
    assert [outcome.to_dict() for outcome in analyze_many(sources, jobs=2)] == serial
    with ThreadPoolExecutor(2) as pool:
        assert [outcome.to_dict() for outcome in analyze_many(sources, executor=pool)] == serial
    assert serial[-2]["error"] == "missing.spe: no such file or directory"
    assert serial[-1]["error"].startswith("#21: y needs at least")


def test_outcomes(write):
    matrix = specsift.simulate.coincidences().matrix
    line, cells = pickle.loads(
        pickle.dumps(analyze_many([write("a.spe"), matrix], output="out", pictures=None))
    )
    assert line.analysis is None
    assert line.peaks.position == pytest.approx([120, 280], abs=0.5)
    assert cells.peaks.volume.tolist() == specsift.analyze(matrix).peaks.volume.tolist()
    assert float(rows()[-1]["volume"]) == cells.peaks.volume[-1]
    assert len(analyze_many(np.tile(specsift.read("a.spe").y, (3, 1)))) == 3


def test_only_a_few_spectra_are_in_memory(write):
    alive = weakref.WeakSet()

    def spectra():
        for _ in range(60):
            alive.add(spectrum := specsift.read(write("a.spe")))
            yield spectrum

    assert max(len(alive) for _ in analyze_each(spectra(), jobs=2)) <= 20


def test_resume_redoes_what_has_changed(write):
    sources = [write(f"{k}.spe", k) for k in range(4)]

    def resumed(**options):
        return [
            o.resumed
            for o in analyze_many(sources, output="out", resume=True, pictures=None, **options)
        ]

    assert resumed() == [False] * 4
    first = rows()
    assert resumed() == [True] * 4
    assert rows() == first
    write("1.spe", 9)
    Path("out/2.spe.json").unlink()
    assert resumed() == [True, False, False, True]
    assert resumed(significance=6) == [False] * 4
    assert not analyze_many(sources[:1], output="out", resume=True, significance=6)[0].resumed


def test_an_error_replaces_a_stale_result_but_other_data_do_not(write):
    y = specsift.read(write("a.spe")).y
    analyze_many(["a.spe", y], output="out")
    Path("a.spe").write_text("")
    analyze_many(["a.spe", y[::-1]], output="out", pictures=None)
    assert "empty" in json.loads(Path("out/a.spe.json").read_text())["error"]
    assert names() == [
        "a.spe.json",
        "peaks.csv",
        "spectrum-1.json",
        "spectrum-1.png",
        "spectrum-1~2.json",
    ]


def test_a_killed_run_resumes_and_leaves_no_worker(write):
    for k in range(60):
        write(f"in/{k:02}.spe", k)
    words = ["analyze", "in", "-o", "out", "--pictures", "none", "--jobs", "2", "--resume"]
    with subprocess.Popen(
        [sys.executable, "-m", "specsift", *words], stdout=subprocess.PIPE
    ) as run:
        for _ in range(3):
            run.stdout.readline()
        run.kill()
        run.communicate(timeout=60)  # The pipe closes when the workers have gone too.
    assert "peaks.csv" not in names()
    outcomes = analyze_many("in", output="out", resume=True, pictures=None)
    assert 3 <= sum(outcome.resumed for outcome in outcomes) < 60
    assert len(names()) == 61
    assert [float(row["area"]) for row in rows()] == [
        a for o in analyze_many("in") for a in o.peaks.area
    ]


def test_a_dead_worker_is_replaced(write):
    outcomes = []
    for outcome in analyze_each([write(f"{k}.spe", k) for k in range(24)], jobs=2):
        outcomes.append(outcome)
        if len(outcomes) == 2:
            multiprocessing.active_children()[0].kill()
            time.sleep(0.1)
    assert [outcome.ok for outcome in outcomes] == [True] * 24


def test_no_input_or_other_file_is_overwritten(write, capsys):
    write("out/a"), write("out/a.json", 1), write("other/a", 2)
    Path("out/a~2.png").write_text("mine")
    before = {path: path.read_bytes() for path in Path("out").iterdir()}
    for source in ("out/a", "other/a", "out/a"):
        assert main(["analyze", source, "-o", "out", "--pictures", "none"]) == 0
    assert {path: path.read_bytes() for path in before} == before
    assert [name for name in names() if "~" in name] == ["a~2.png", "a~3.json", "a~4.json"]
    for source in ("out/peaks.csv", "out"):
        assert main(["analyze", source, "-o", "out"]) == 2
        assert "is an input" in capsys.readouterr().err


def test_names_stay_text(write, capsys):
    title = "=cmd|' /C calc'!A0;+1 [red]$\\frac$\x9b"
    assert main(["analyze", write("@a b.spe", title=title), "-o", "out", "--pictures", "svg"]) == 0
    assert "[red]$\\frac$?" in capsys.readouterr().out
    assert names() == ["_a_b.spe.json", "_a_b.spe.svg", "peaks.csv"]
    assert (rows()[0]["source"], rows()[0]["name"][:5]) == ("'@a b.spe", "'=cmd")
    assert json.loads(Path("out/_a_b.spe.json").read_text())["name"] == title


def test_selection_on_the_command_line(write, capsys):
    y = specsift.read(write("a.spe")).y
    np.savetxt("t.txt", np.column_stack([y, y[::-1], np.arange(200)]))
    assert main(["analyze", "t.txt", "--columns", "2,0", "--photon-energy", "1000", "--json"]) == 0
    positions = [peak["position"] for peak in json.loads(capsys.readouterr().out)["peaks"]]
    assert positions == pytest.approx([860, 940], abs=0.3)


@pytest.mark.parametrize(
    "options",
    [
        {"resume": True},
        {"jobs": 0},
        {"shape": "round"},
        {"pictures": "gif"},
        {"fwhn": 3},
        {"executor": 2},
    ],
    ids=lambda options: next(iter(options)),
)
def test_a_bad_option_fails_at_once(options):
    with pytest.raises((ValueError, TypeError), match=next(iter(options))):
        analyze_each(["missing"], **options)
