"""Every computing method of ROOT's TSpectrum classes beside ours. Part of ``bench/speed.py``.

ROOT's classes and our C++ ones are both called through PyROOT, with the same pointers.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import numpy as np

from specsift import tspectrum
from specsift._config import installed_folder
from timing import best_times, print_head, print_row

TARGET = 3
FINDERS = {1: "TSpectrum", 2: "TSpectrum2", 3: "TSpectrum3"}
SHAPES = {1: (4096,), 2: (256, 256), 3: (32, 32, 32)}
PEAKS = {1: 25, 2: 25, 3: 4}
SIGMAS = {1: 3.0, 2: 2.0, 3: 1.2}
WINDOWS = {1: (20,), 2: (10, 10), 3: (4, 4, 4)}


@dataclass(frozen=True)
class Library:
    make: Callable[..., Any]
    """Takes the name of a class and its arguments."""
    convert: Callable[[Any], Any]

    def bound(self, target: Any, method: str, *arguments: Any) -> Callable[[], Any]:
        return partial(getattr(target, method), *map(self.convert, arguments))

    def in_place(self, target: Any, method: str, y: np.ndarray, *rest: Any) -> Callable[[], Any]:
        """Return a call that starts from the same data each time."""
        copy = y.copy()
        call = self.bound(target, method, copy, *rest)
        return lambda: (np.copyto(copy, y), call(), rest)


@cache
def libraries() -> tuple[Library, Library, Library]:
    """Return ROOT's classes, ours in C++, and ours in Python."""
    import ROOT

    from root_differential import Trial, start_root

    start_root()
    ROOT.gInterpreter.AddIncludePath(str(installed_folder() / "include"))
    ROOT.gSystem.Load(str(installed_folder() / "lib" / "libspecsift.so"))
    ROOT.gInterpreter.Declare("#define SPECSIFT_IS_LOADED")
    roots = {name: getattr(ROOT, name) for name in tspectrum.__all__}
    ROOT.gInterpreter.Declare("#pragma cling optimize(2)\n#include <specsift/root/tspectrum.hpp>")
    ROOT.gInterpreter.Declare("".join(f"#undef {name}\n" for name in roots))
    pointers = Trial(ROOT, [0]).for_cpp
    return (
        Library(lambda name, *given: roots[name](*given), pointers),
        Library(lambda name, *given: getattr(ROOT, f"Specsift{name}")(*given), pointers),
        Library(lambda name, *given: getattr(tspectrum, name)(*given), lambda value: value),
    )


def _bell(shape: tuple[int, ...], centre: Iterable[float], sigma: float) -> np.ndarray:
    squares = sum((x - c) ** 2 for x, c in zip(np.indices(shape), centre, strict=True))
    return np.exp(-squares / (2 * sigma**2))


@cache
def _peaks(shape: tuple[int, ...], count: int) -> tuple[np.ndarray, np.ndarray]:
    """Return counts, and the centres of their peaks, which are 1000 high on a level of 50."""
    rng = np.random.default_rng(0)
    centres = np.column_stack([(rng.permutation(count) + 1) * n / (count + 1) for n in shape])
    mean = 50 + 1000 * sum(_bell(shape, centre, SIGMAS[len(shape)]) for centre in centres)
    return rng.poisson(mean).astype(float), centres


def _counts(rank: int) -> np.ndarray:
    return _peaks(SHAPES[rank], PEAKS[rank])[0]


def _histogram(rank: int) -> Any:
    import ROOT

    y = _counts(rank)
    hist = getattr(ROOT, f"TH{rank}D")("h", "", *(each for n in y.shape for each in (n, 0, n)))
    hist.SetContent(np.pad(y, 1).ravel("F"))
    return hist


def background(rank: int, library: Library) -> Callable[[], Any]:
    y, how = _counts(rank), (1, 0, True, 3, False) if rank == 1 else (1, 0)
    finder = library.make(FINDERS[rank])
    return library.in_place(finder, "Background", y, *y.shape, *WINDOWS[rank], *how)


def histogram_background(rank: int, library: Library) -> Callable[[], Any]:
    import ROOT

    call = library.bound(
        library.make(FINDERS[rank]), "Background", _histogram(rank), *WINDOWS[rank]
    )
    return lambda: ROOT.SetOwnership(call(), True)


def markov(rank: int, library: Library) -> Callable[[], Any]:
    y = _counts(rank)
    return library.in_place(library.make(FINDERS[rank]), "SmoothMarkov", y, *y.shape, 3)


def deconvolution(rank: int, library: Library, method: str = "Deconvolution") -> Callable[[], Any]:
    y, length = _counts(rank), {1: 31, 2: 9, 3: 5}[rank]
    response = np.zeros(y.shape)
    response[(slice(length),) * rank] = _bell((length,) * rank, [length // 2] * rank, SIGMAS[rank])
    iterations = {1: 1000, 2: 20, 3: 10}[rank]
    return library.in_place(
        library.make(FINDERS[rank]), method, y, response, *y.shape, iterations, 1, 1.0
    )


def unfolding(library: Library) -> Callable[[], Any]:
    y, centres = _peaks(SHAPES[1], PEAKS[1])
    rows = np.array([_bell(y.shape, centre, 3) + 0.01 for centre in centres])
    return library.in_place(
        library.make("TSpectrum"), "Unfolding", y, rows, y.size, len(rows), 1000, 1, 1.0
    )


def search(rank: int, library: Library, method: str = "SearchHighRes") -> Callable[[], Any]:
    y, how = _counts(rank), () if method == "SearchFast" else (True, 3)
    settings = (*y.shape, SIGMAS[rank], 5.0, *how, rank < 3, 3)
    return library.in_place(library.make(FINDERS[rank]), method, y, np.zeros(y.shape), *settings)


def histogram_search(rank: int, library: Library) -> Callable[[], Any]:
    return library.bound(
        library.make(FINDERS[rank]), "Search", _histogram(rank), SIGMAS[rank], "goff"
    )


def fit(rank: int, library: Library, method: str) -> Callable[[], Any]:
    """Twenty iterations, with the width and a constant background free."""
    y, centres = _peaks(SHAPES[1], PEAKS[1]) if rank == 1 else _peaks((64, 64), 5)
    free, held, heights = (
        np.zeros(len(centres), bool),
        np.ones(len(centres), bool),
        np.full(len(centres), 900.0),
    )
    places = [each for column in centres.T for each in (column + 0.3, free)]
    fitter = library.make(f"{FINDERS[rank]}Fit", len(centres))
    fitter.SetFitParameters(*(each for n in y.shape for each in (0, n - 1)), 20, 0.5, 0, 0, 2, 0)
    if rank == 1:
        fitter.SetPeakParameters(4.0, False, *places, heights, free)
    else:
        ridges = [places[0], held, places[2], held, heights, free, *[0 * heights, held] * 2]
        fitter.SetPeakParameters(1.8, False, 1.8, False, 0.0, True, *places, *ridges)
    fitter.SetBackgroundParameters(45.0, False, 0.0, True, 0.0, True)
    return library.in_place(fitter, method, y)


def transform(rank: int, library: Library, method: str) -> Callable[[], Any]:
    """The cosine transform."""
    y = _counts(rank)
    arrays = y, np.zeros(y.shape)
    arguments = list(map(library.convert, arrays))

    # ROOT's call changes the object's size, so each needs a new one.
    def call() -> object:
        worker = library.make(f"{FINDERS[rank]}Transform", *y.shape)
        worker.SetRegion(*(each for n in y.shape for each in (n // 2, n - 1)))
        getattr(worker, method)(*arguments)
        return arrays

    return call


def _calls() -> Iterable[tuple[str, Callable[[Library], Callable[[], Any]]]]:
    for rank, name in FINDERS.items():
        yield f"{name}::Background", partial(background, rank)
        yield f"{name}::Background(hist)", partial(histogram_background, rank)
        yield f"{name}::SmoothMarkov", partial(markov, rank)
        yield f"{name}::Deconvolution", partial(deconvolution, rank)
        yield f"{name}::SearchHighRes", partial(search, rank)
        yield f"{name}::Search(hist)", partial(histogram_search, rank)
    yield "TSpectrum3::SearchFast", partial(search, 3, method="SearchFast")
    yield "TSpectrum::DeconvolutionRL", partial(deconvolution, 1, method="DeconvolutionRL")
    yield "TSpectrum::Unfolding", unfolding
    for rank in (1, 2):
        for method in ("FitAwmi", "FitStiefel"):
            yield f"{FINDERS[rank]}Fit::{method}", partial(fit, rank, method=method)
        for method in ("Transform", "FilterZonal", "Enhance"):
            yield f"{FINDERS[rank]}Transform::{method}", partial(transform, rank, method=method)


CALLS = dict(_calls())


def print_ratios(names: Iterable[str]) -> None:
    print_head("Beside ROOT", "Call", "ROOT (ms)", "C++ is quicker by", "Python is quicker by", "")
    for name in names:
        roots, *ours = best_times(*map(CALLS[name], libraries()))
        ratios = [roots / time for time in ours]
        print_row(
            f"`{name}`",
            f"{1e3 * roots:.3g}",
            *(f"{r:.3g}" for r in ratios),
            "missed" * (min(ratios) < TARGET),
        )
