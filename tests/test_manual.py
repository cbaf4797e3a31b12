import importlib
import inspect
import itertools
import re
import shlex
import shutil
from pathlib import Path

import h5py
import matplotlib.pyplot as plt
import numpy as np
import pytest

import specsift
from specsift.cli import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
COMMANDS = [
    command
    for page in PAGES
    for block in re.findall(r"```sh\n(.*?)```", page.read_text("utf-8"), re.S)
    for command in re.findall(r"(?:^|bin/)specsift (.*)", block, re.M)
]
EXAMPLES = {
    f"{page.name}-{number}": code
    for page in PAGES
    for number, code in enumerate(re.findall(r"```python\n(.*?)```", page.read_text("utf-8"), re.S))
}


@pytest.fixture
def _among_the_examples(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "docs/examples", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


@pytest.mark.usefixtures("_among_the_examples")
@pytest.mark.parametrize("name", EXAMPLES)
def test_example_runs(name):
    names = {}
    exec(EXAMPLES[name], names)
    plt.close("all")
    assert "specsift" in names


def test_ci_runs_the_readme_test_command():
    (command,) = re.findall(r"^.*pytest$", (ROOT / "README.md").read_text("utf-8"), re.M)
    assert command in (ROOT / ".ci/run").read_text("utf-8")


@pytest.mark.usefixtures("_among_the_examples")
@pytest.mark.parametrize("command", COMMANDS)
def test_command_runs(command):
    """The readers go by the content, so a simulation can stand in for any other file."""
    x = np.linspace(280, 292, 241)
    y = specsift.simulate.spectrum(x, [284.8, 286.2], [3e4, 9e3], 1, background=200).spectrum.y
    arguments = shlex.split(command, comments=True)
    inputs = itertools.takewhile(lambda word: word[0] != "-", arguments[1:])
    for name in (word + "a.txt" * word.endswith("/") for word in inputs):
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        if name.endswith(".npy"):
            np.save(name, specsift.simulate.coincidences().matrix.z)
        elif name.endswith(".h5"):
            with h5py.File(name, "w") as file:
                file.update(energy=x, counts=np.random.default_rng(0).poisson(y, (4, 5, x.size)))
        elif not Path(name).exists():
            np.savetxt(name, np.column_stack([x, y]))
    if "--calibration" in arguments:
        assert main(["calibrate", "source.Spe", "--lines", "Eu-152", "-o", "energy.toml"]) == 0
    if "--model" in arguments and not Path(arguments[arguments.index("--model") + 1]).exists():
        specsift.Model({"a": specsift.Peak()}).save(arguments[arguments.index("--model") + 1])
    assert main(arguments) == 0
    for flag in {"--plot", "-o", "--save-model", "--report"} & set(arguments):
        assert Path(arguments[arguments.index(flag) + 1]).exists()


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", ROOT / "CHANGELOG.md"], ids=lambda page: page.name
)
def test_links_lead_somewhere(page):
    """MkDocs checks the links of the other pages."""
    for path, anchor in re.findall(r"\]\(([\w./-]*)#?([\w-]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text("utf-8").lower(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", title).replace(" ", "-") for title in titles]


@pytest.mark.parametrize("name", ["CITATION.cff", "conda/recipe.yaml", "CHANGELOG.md"])
def test_the_version_is_the_same_everywhere(name):
    text = (ROOT / name).read_text("utf-8")
    assert re.search(r'(?:^ *version: "?|## )([\d.]+)', text, re.M)[1] == specsift.__version__


def public_callables():
    families = (
        "background smooth search deconvolve fit decompose transform simulate batch calibrate"
    )
    for name in ["", *(f".{family}" for family in f"{families} plot classic tspectrum".split())]:
        module = importlib.import_module("specsift" + name)
        for value in filter(callable, (getattr(module, each) for each in module.__all__)):
            yield value
            if inspect.isclass(value) and not issubclass(value, Exception):
                members = (getattr(value, each) for each in dir(value) if each[0] != "_")
                yield from (m for m in members if inspect.isfunction(m) or isinstance(m, property))


def test_every_public_name_explains_its_arguments():
    # These take no choosing: what to draw or save, and where.
    plain = {"self", "ax", "figure", "path", "result", "data", "table"}
    unexplained = []
    for value in public_callables():
        text = inspect.getdoc(value)
        assert text, value
        if inspect.isfunction(value) and not re.search(r"those\s+of `|same arguments", text):
            named = inspect.signature(value).parameters.values()
            names = {p.name for p in named if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)}
            missing = names - plain - set(re.findall(r"\w+", text))
            unexplained += [f"{value.__qualname__}: {name}" for name in missing]
    assert not unexplained, ", ".join(unexplained)
