"""Runs a case of the TSpectrum classes."""

import inspect
import warnings

import boost_histogram as bh
import numpy as np

from specsift import SpecsiftWarning, tspectrum

FIT_1D = "xmin xmax number_of_iterations alpha statistic_type alpha_optim power fit_taylor".split()
FIT_2D = (
    "xmin xmax ymin ymax numberIterations alpha statisticType alphaOptim power fitTaylor".split()
)
BACKGROUND = {
    "TSpectrum": "ssize numberIterations direction filterOrder smoothing smoothWindow compton",
    "TSpectrum2": "ssizex ssizey numberIterationsX numberIterationsY direction filterType",
    "TSpectrum3": "ssizex ssizey ssizez numberIterationsX numberIterationsY numberIterationsZ "
    "direction filterType",
}


def run(case, inputs):
    owner, _, method = case.function.rpartition("::")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", SpecsiftWarning)
        if method.startswith("Fit"):
            return (fit_matrix if owner else fit_spectrum)(method, case.args, inputs)
        if method in ("Transform", "FilterZonal", "Enhance"):
            return transform(case, method, inputs["source"])
        if "contents" in inputs:
            return on_histogram(method, case.args, inputs)
        return on_arrays(owner or "TSpectrum", method, case.args, inputs)


def positions(finder, rank):
    columns = [getattr(finder, f"GetPosition{axis}")() for axis in "XYZ"[: max(rank, 2)]]
    return {"positionX": columns[0], "positionY": columns[1], "positions": np.column_stack(columns)}


def on_arrays(owner, method, args, inputs):
    finder, values = getattr(tspectrum, owner)(args.get("maxpositions", 100)), args | inputs
    if method == "SearchHighRes":
        values["dest"] = values["destVector"] = np.full(inputs["source"].shape, np.nan)
    function = getattr(finder, method)
    names = inspect.signature(function).parameters
    if method == "Background" and owner in BACKGROUND:
        names = ["spectrum", *BACKGROUND[owner].split()]
    count = function(*(values[name] for name in names))
    if method == "SearchHighRes":
        assert count == finder.GetNPeaks()
        values |= positions(finder, inputs["source"].ndim)
    return values


def on_histogram(method, args, inputs):
    """A UHI histogram has no range, so it is given the bins in range alone."""
    contents = inputs["contents"]
    if contents.ndim == 2:
        hist = bh.Histogram(*(bh.axis.Variable(inputs[k + "edges"]) for k in "xy"))
        hist[...] = contents
    else:
        inside, edges = (
            slice(args["first"] - 1, args["last"]),
            inputs.get("edges", np.arange(contents.size + 1)),
        )
        hist = bh.Histogram(bh.axis.Variable(edges[inside.start : inside.stop + 1]))
        hist[...] = contents[inside]
    if method == "BackgroundHist":
        result = np.zeros(contents.size)
        result[inside] = (
            tspectrum.TSpectrum().Background(hist, args["niter"], args["option"]).values()
        )
        return {"contents": result}
    finder = (tspectrum.TSpectrum, tspectrum.TSpectrum2)[contents.ndim - 1](args["maxpositions"])
    try:
        finder.SetDeconIterations(args.get("deconIterations", 3))
        finder.SetAverageWindow(args.get("averageWindow", 3))
        finder.Search(hist, args["sigma"], args["option"] + " goff", args["threshold"])
    finally:
        finder.SetDeconIterations()
        finder.SetAverageWindow()
    return positions(finder, contents.ndim)


def transform(case, method, source):
    args = case.args
    if "size" in args:
        transformer = tspectrum.TSpectrumTransform(args["size"])
    else:
        transformer = tspectrum.TSpectrum2Transform(args["sizeX"], args["sizeY"])
    transformer.SetTransformType(args["transType"], args["degree"])
    transformer.SetDirection(args.get("direction", 0))
    transformer.SetFilterCoeff(args.get("filterCoeff", 0))
    transformer.SetEnhanceCoeff(args.get("enhanceCoeff", 0.5))
    if "xmin" in args:
        transformer.SetRegion(*(args[k] for k in ("xmin", "xmax", "ymin", "ymax") if k in args))
    dest = np.full(next(iter(case.expected.values()), source).shape, np.nan)
    getattr(transformer, method)(source, dest)
    return {"dest": dest, "destVector": dest}


def fit_spectrum(method, args, inputs):
    def pairs(*names):
        return [args[key] for name in names for key in (name + "_init", "fix_" + name)]

    fitter = tspectrum.TSpectrumFit(args["number_of_peaks"])
    fitter.SetFitParameters(*(args[name] for name in FIT_1D))
    arrays = (inputs[name] for name in ("position_init", "fix_position", "amp_init", "fix_amp"))
    fitter.SetPeakParameters(*pairs("sigma"), *arrays)
    fitter.SetBackgroundParameters(*pairs("a0", "a1", "a2"))
    fitter.SetTailParameters(*pairs("t", "b", "s"))
    getattr(fitter, method)(inputs["source"])
    common = np.array(
        fitter.GetSigma() + fitter.GetTailParameters() + fitter.GetBackgroundParameters()
    )
    values = np.column_stack([fitter.GetAmplitudes(), fitter.GetPositions()])
    errors = np.column_stack([fitter.GetAmplitudesErrors(), fitter.GetPositionsErrors()])
    return {
        "params": np.append(values, common[::2]),
        "errors": np.append(errors, common[1::2]),
        "area": fitter.GetAreas(),
        "area_err": fitter.GetAreasErrors(),
        "chi": [fitter.GetChi()],
        "source": inputs["source"],
    }


def fit_matrix(method, args, inputs):
    both = inputs["init"], inputs["fix"]

    def own(*columns):
        return [values[:-14][k::7] for k in columns for values in both]

    def common(*indices):
        return [values[-14:][k].item() for k in indices for values in both]

    fitter = tspectrum.TSpectrum2Fit(args["numberPeaks"])
    fitter.SetFitParameters(*(args[name] for name in FIT_2D))
    fitter.SetPeakParameters(*common(0, 1, 2), *own(1, 2, 5, 6, 0, 3, 4))
    fitter.SetBackgroundParameters(*common(3, 4, 5))
    tail_order = [6, 8, 9, 12, 13, 7, 10, 11]
    fitter.SetTailParameters(*common(*tail_order))
    getattr(fitter, method)(inputs["source"])

    first = (
        fitter.GetSigmaX() + fitter.GetSigmaY() + fitter.GetRo() + fitter.GetBackgroundParameters()
    )
    tails = np.reshape(fitter.GetTailParameters(), (-1, 2))[np.argsort(tail_order)]
    shared = np.vstack([np.reshape(first, (-1, 2)), tails])

    def theta(amplitudes, places, column):
        peaks = np.column_stack([amplitudes[0], *places[:2], *amplitudes[1:], *places[2:]])
        return np.append(peaks, shared[:, column])

    return {
        "params": theta(fitter.GetAmplitudes(), fitter.GetPositions(), 0),
        "errors": theta(fitter.GetAmplitudeErrors(), fitter.GetPositionErrors(), 1),
        "volume": fitter.GetVolumes(),
        "volume_err": fitter.GetVolumeErrors(),
        "chi": [fitter.GetChi()],
        "source": inputs["source"],
    }
