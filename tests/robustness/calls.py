"""A small, valid call of every numerical function, and another value for each of its options."""

import copy
import dataclasses
import functools
import inspect
import warnings

import numpy as np

import specsift
from specsift import background, decompose, deconvolve, fit, search, simulate, smooth, transform
from specsift import tspectrum as root

X = np.arange(128.0)
Y = simulate.spectrum(X, [40.3, 84, 108], [6e3, 3e3, 90], [6, 7, 6], background=30).spectrum.y
PLACES = [[10.2, 21.4], [22.0, 9.5]]
Z = simulate.matrix(32, PLACES, [4e3, 500], [3.0, 3.5], background=10).matrix.z.astype(float)
CUBE = np.random.default_rng(0).poisson(5 + Z[4:16, 15:27, None] * Y[34:46] / 900).astype(float)
BELL = np.array([1.0, 4, 6, 4, 1])
RESPONSES = np.exp2(-4 * ((X - np.array([[40], [84], [64]])) / np.array([[6], [7], [99]])) ** 2)


@dataclasses.dataclass(frozen=True)
class Call:
    function: object
    arguments: dict
    """The first is the data."""
    others: dict = dataclasses.field(default_factory=dict)

    @property
    def parameters(self):
        listed = inspect.signature(self.function).parameters.values()
        return [each.name for each in listed if each.kind != each.VAR_KEYWORD]

    def __call__(self, **changes):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", specsift.SpecsiftWarning)
            return self.function(**self.arguments | changes)


def call(function, **arguments):
    """A tuple holds the usual value, or ``...`` for the default, and then the other one."""
    pairs = {k: v for k, v in arguments.items() if isinstance(v, tuple)}
    usual = {k: pairs[k][0] if k in pairs else v for k, v in arguments.items()}
    given = {name: value for name, value in usual.items() if value is not ...}
    return Call(function, given, {name: pair[1] for name, pair in pairs.items()})


def others(**values):
    return {name: (..., value) for name, value in values.items()}


AXIS = others(x=2 * X + X**2 / 500)
NOISE = others(noise="gaussian", sigma=9.0, mask=(X > 38) & (X < 41))
NOISE_2D = NOISE | others(mask=Z.max() == Z)
ROUNDS = {"iterations": (5, 6)} | others(repetitions=2, boost=1.3)
GOLD = {"a": Y, "response": (BELL, BELL**2)} | ROUNDS | others(start="exact", regularization=0.1)
SOLVER = others(
    statistic="chi2_counts",
    solver="awmi",
    max_iterations=1,
    alpha=0.5,
    step_control="optimal",
    power=4,
    taylor_order=2,
)
TRAITS = others(fixed="fwhm", widths="free", tail=0.2, tail_slope=2.0, step=0.01, shape="tailed")
MIXTURE = NOISE | others(signal="both", background_fraction=0.9, signal_scale=50.0, link="identity")
KIND = {"a": Z, "kind": ("cosine", "haar")} | others(degree=2, axes=0)
ZONE = KIND | {"zone": ([[0, 9], [0, 9]], [[0, 5], [0, 9]])} | others(keep_total=True)
PLAN = {"fwhm": (1.0, 1.2)} | others(error=0.001, parameter="height", step=0.01)
SEED = others(seed=1)
MODEL = specsift.Model({"a": specsift.Peak(40), "b": specsift.Peak(84, fwhm="1.2 * a.fwhm")})
LIKE = specsift.analyze(Y, shape="voigt")
DOUBLET = specsift.Model(specsift.doublet("a", 40, 43.7, "p", shape="gaussian"))
STATES = others(doublet=[43.7, "p"], asymmetric=True, axis="any", loss_function=500.0)


@functools.wraps(specsift.doublet)
def doublet_curve(**arguments):
    peaks = specsift.doublet(**arguments, area=100, fwhm=5)
    return specsift.Model(peaks, axis="binding").fit(Y).model


@functools.wraps(MODEL.fit_each)
def fitted_maps(**arguments):
    maps = MODEL.fit_each(**arguments)
    return np.nan_to_num([[maps[name], maps.error(name)] for name in maps.names])


NATIVE = [
    call(
        fitted_maps,
        stack=np.random.default_rng(0).poisson(Y, (3, Y.size)).astype(float),
        **AXIS | NOISE | others(axis=0, vary="all", scale=[1.0, 2.0, 3.0]),
    ),
    call(
        specsift.analyze,
        data=Y,
        **AXIS | NOISE,
        **others(fwhm=12.0, x_range=[10, 70], y_range=[1, 9], significance=60.0),
        **others(background="linear", signal="negative", shape="voigt", like=LIKE),
    ),
    call(
        specsift.analyze,
        data=Z,
        **NOISE_2D | others(x=X[:32] * 2, fwhm=6.0, x_range=[2, 20], y_range=[14, 31]),
        **others(significance=30.0, background="linear", signal="negative", shape="voigt"),
        **others(like=LIKE),
    ),
    call(
        background.snip,
        y=Y,
        **others(window=4, order=4, decreasing=False, compton=True, smoothing=3, axis=1),
    ),
    call(
        background.snip2d,
        z=Z,
        window=(5, 3),
        **others(ridges="skew", order=4, decreasing=False, one_step=True),
    ),
    call(background.rolling_ball, y=Y, **others(window=9, height=3.0, smoothing=11, axis=1)),
    call(
        background.shirley,
        y=Y,
        **AXIS | others(x_range=[20, 70], average=9, mask=NOISE["mask"][1]),
    ),
    call(
        background.tougaard,
        y=Y,
        x=(X, AXIS["x"][1]),
        **others(axis="kinetic", loss_function=[551, 436], x_range=[20, 70], average=9),
        **others(levels=[20, 40], mask=NOISE["mask"][1]),
    ),
    call(
        background.bayes,
        y=Y,
        **AXIS | NOISE | SEED | others(signal="negative", fwhm=3.0, fast=True),
    ),
    call(
        background.adaptive_spline,
        y=Y,
        min_spacing=(20.0, 35.0),
        n_knots=([3, 4], 4),
        annealing_sweeps=(2, 6),
        sweeps=(6, 9),
        **AXIS | MIXTURE | SEED,
        **others(average=True, transform=[np.sqrt, np.square], broadening=False),
    ),
    call(
        background.fixed_basis,
        y=Y,
        **AXIS | MIXTURE | others(basis="legendre", order=5, quick=True, fwhm=20.0),
    ),
    call(background.kappa, estimate=Y, reference=(Y + 1, Y + 2)),
    call(smooth.savitzky_golay, y=Z, points=(5, 7), **others(axis=0)),
    call(smooth.markov, a=Y, window=(3, 4)),
    call(smooth.markov, a=CUBE, window=(2, 3)),
    call(
        search.find_peaks,
        y=Y,
        **AXIS | NOISE | others(fwhm=9.0, significance=30.0, method="deconvolution"),
    ),
    call(
        search.find_peaks2d,
        z=Z,
        **NOISE_2D | others(fwhm=5.0, significance=20.0, method="deconvolution"),
    ),
    call(deconvolve.gold, **GOLD),
    call(deconvolve.richardson_lucy, **GOLD),
    call(deconvolve.unfold, y=Y, responses=(RESPONSES, RESPONSES**2), **ROUNDS),
    call(
        fit.fit_peaks,
        y=Y,
        positions=([40, 84], [40]),
        **AXIS | NOISE | SOLVER | TRAITS,
        **others(fwhm=5.0, background="linear", height=500.0, mixing=0.5, levels=20.0),
        **others(high_tail=0.1, high_tail_slope=2.0, integrate=True, axis="any"),
    ),
    call(
        doublet_curve,
        name="a",
        position=(40.0, 45.0),
        splitting=(20.0, 25.0),
        orbital=("p", "f"),
        **others(level="Fe 2p", ratio=0.6, broadening=1.0, shape="GL(30)"),
    ),
    call(
        decompose.quantify,
        regions={"a": MODEL.fit(Y), "c": DOUBLET.fit(Y, axis="binding"), "b": (900.0, 30.0)},
        sensitivity=(dict.fromkeys("abc", 2.0), dict.fromkeys("abc", 1.0)),
        **others(by_state=True, major_only=True, escape_exponent=0.7),
        **others(seconds=dict.fromkeys("abc", 2), transmission=dict.fromkeys("abc", 2)),
    ),
    call(
        fit.fit_peaks2d,
        z=Z,
        positions=(PLACES, PLACES[:1]),
        **NOISE_2D | SOLVER | TRAITS,
        **others(fwhm=4.0, ridges=False, background="constant", height=99.0, correlation=0.2),
    ),
    call(
        MODEL.fit,
        data=Y,
        **AXIS | NOISE | others(x_range=[20, 99], statistic="chi2_counts", max_iterations=1),
        **others(axis="any"),
    ),
    call(
        MODEL.sample,
        data=Y,
        sweeps=(64, 80),
        burn_in=(64, 96),
        replicas=(4, 5),
        **AXIS | NOISE | SEED | others(x_range=[20, 99], ladder_ratio=1.5, axis="any"),
    ),
    call(
        decompose.bic,
        y=Y,
        max_peaks=(3, 1),
        **AXIS | NOISE | others(background="linear", shape="voigt", fwhm_range=[8, 20]),
        **others(widths="shared", mixing=0.5, search="smoothed", explore_to=4),
        **STATES,
    ),
    call(
        decompose.exchange_mc,
        y=Y,
        n_peaks=(2, 1),
        sweeps=(64, 80),
        burn_in=(64, 96),
        replicas=(4, 5),
        **AXIS | NOISE | SEED | others(background="linear", max_peaks=1, ladder_ratio=1.5),
        **others(shape="voigt") | STATES,
        **others(priors=decompose.Priors(mixing=decompose.Uniform(0.5, 0.6))),
    ),
    call(
        decompose.approximate_errors,
        distance=(1.0, 2.0),
        fwhm=(1.0, 1.2),
        height=(100.0, 90.0),
        sigma=(1.0, 2.0),
        **others(step=0.01, neighbour_fwhm=1.5),
    ),
    call(decompose.required_signal_to_noise, distance=(1.0, 0.5), **PLAN),
    call(decompose.smallest_distance, signal_to_noise=(100.0, 50.0), **PLAN),
    call(transform.forward, **KIND),
    call(transform.inverse, **KIND),
    call(transform.filter_zone, **ZONE | others(value=1.0)),
    call(transform.enhance, **ZONE, factor=(2.0, 3.0)),
    call(
        simulate.spectrum,
        x=X,
        positions=([40], [50]),
        counts=(900.0, 800.0),
        fwhm=(5.0, 6.0),
        **SEED | others(background=3.0, mixing=0.5, sigma=2.0),
    ),
    call(
        simulate.matrix,
        positions=np.array(PLACES),
        shape=(32, 33),
        counts=(900.0, 800.0),
        fwhm=(5.0, 6.0),
        **SEED | others(correlation=0.3, background=3.0),
    ),
    call(
        simulate.level_scheme,
        seed=(0, 1),
        channels=(256, 300),
        transitions=(5, 9),
        counts=(1e5, 1e6),
        chance=(0.03, 0.2),
        symmetric=(True, False),
    ),
    *(call(make, seed=(0, 1)) for make in (simulate.gamma, simulate.raman, simulate.coincidences)),
]


def padded(data):
    response = np.zeros(data.shape)
    response[(slice(3),) * data.ndim] = 1
    response[(1,) * data.ndim] = 3
    return response


def fit_structure(data):
    if data.ndim == 1:
        p = specsift.TSpectrumOneDimFit(number_of_peaks=2, xmax=127, number_of_iterations=5)
        p.position_init, p.amp_init = [40, 84], [900, 400]
        return p
    p = specsift.TSpectrumTwoDimFit(number_of_peaks=1, xmax=31, ymax=31, number_of_iterations=5)
    p.position_init_x = p.position_init_x1 = [10]
    p.position_init_y = p.position_init_y1 = [21]
    p.amp_init = [300]
    return p


# The two old interfaces use one name for one thing, so the names give the arguments.
OLD_ARGUMENTS = {
    "number_of_iterations niter number_of_iterations_x number_of_iterations_y": (4, 5),
    "numberIterations numberIterationsX numberIterationsY numberIterationsZ": (3, 4),
    "number_of_repetitions numberRepetitions aver_window averWindow deconIterations": (2, 3),
    "direction filter_order filter_type filterOrder filterType xmin ymin": (0, 1),
    "compton": (False, True),
    "markov smoothing backgroundRemove": (True, False),
    "points pointsx pointsy smoothWindow xmax ymax": (5, 7),
    "boost filter_coeff enhance_coeff": (1.2, 1.5),
    "sigma": (1.5, 2.5),
    "threshold": (10.0, 700.0),
    "type": (specsift.TRANSFORM1_COS_WALSH, specsift.TRANSFORM1_SIN_HAAR),
    "degree": (2, 3),
}
OLD_VALUES = {name: pair for names, pair in OLD_ARGUMENTS.items() for name in names.split()}


def old_call(function, data, label):
    first, *rest = inspect.signature(function).parameters
    unfolds = "Unfolding" in label
    shape = RESPONSES.shape[::-1] if unfolds else data.shape
    response = RESPONSES if unfolds else padded(data)
    values = OLD_VALUES | dict.fromkeys(("resp", "response", "respMatrix"), response)
    values |= dict(zip(("ssizex", "ssizey", "ssizez"), shape, strict=False), ssize=data.size)
    values |= dict.fromkeys(("dest", "destVector"), np.zeros(data.shape))
    values["p"] = fit_structure(data)
    return call(function, **{first: data}, **{k: values[k] for k in rest if k != "out"})


def on_copies(method):
    """ROOT's methods work in place; this one returns all its arrays."""

    def function(**arguments):
        own = {k: v.copy() if isinstance(v, np.ndarray) else v for k, v in arguments.items()}
        finder = type(method.__self__)()
        method.__func__(finder, **own)
        return [finder.GetPositionX(), *(v for v in own.values() if isinstance(v, np.ndarray))]

    function.__signature__ = inspect.signature(method)
    return function


def root_fit(source, stiefel, sigma, position, amp, numberIterations, alpha):
    fitter, source = root.TSpectrumFit(1), copy.copy(source)
    fitter.SetFitParameters(0, 127, numberIterations, alpha, 0, 0, 2, 0)
    fitter.SetPeakParameters(sigma, False, [position], [False], [amp], [False])
    (fitter.FitStiefel if stiefel is True else fitter.FitAwmi)(source)
    return [source, fitter.GetAreas(), fitter.GetAreasErrors(), fitter.GetChi()]


def root_fit2(source, numberPeaks, sigma, ro, position, amp):
    fitter, source = root.TSpectrum2Fit(numberPeaks), copy.copy(source)
    fitter.SetFitParameters(0, 31, 0, 31, 5, 0.5, 0, 0, 2, 0)
    own = [item for value in (*[position, 21] * 2, amp, 0, 0) for item in ([value], [False])]
    fitter.SetPeakParameters(sigma, False, sigma, False, ro, False, *own)
    fitter.FitAwmi(source)
    return [source, fitter.GetVolumes(), fitter.GetVolumeErrors(), fitter.GetChi()]


def root_transform(source, type, degree, enhance_coeff):
    owner = root.TSpectrum2Transform if np.ndim(source) == 2 else root.TSpectrumTransform
    transformer, dest = owner(*np.shape(source)[:2]), np.zeros(np.shape(source))
    transformer.SetTransformType(type, degree)
    transformer.SetEnhanceCoeff(enhance_coeff)
    transformer.Enhance(source, dest)
    return dest


CALLS = {}
for each in NATIVE:
    name = each.function.__name__
    CALLS[name + "_nd" * (name in CALLS)] = each
for name in specsift.classic.__all__:
    if inspect.isfunction(getattr(specsift, name)) and name[0].isupper():
        CALLS[name] = old_call(getattr(specsift, name), Z if "2" in name else Y, name)
for owner, data in ((root.TSpectrum, Y), (root.TSpectrum2, Z), (root.TSpectrum3, CUBE)):
    clipping = "_clip_array" if data.ndim == 1 else "_background"
    methods = (
        "SmoothMarkov Deconvolution DeconvolutionRL Unfolding SearchHighRes SearchFast".split()
    )
    for name in [clipping, *filter(vars(owner).__contains__, methods)]:
        label = f"{owner.__name__}.{'Background' if name == clipping else name}"
        CALLS[label] = old_call(on_copies(getattr(owner(), name)), data, label)
START = {"sigma": (2.0, 3.0), "amp": (500.0, 300.0)}
CALLS["TSpectrumFit"] = call(
    root_fit,
    source=Y,
    stiefel=(False, True),
    position=(40.0, 41.0),
    numberIterations=(5, 9),
    alpha=(1.0, 0.5),
    **START,
)
CALLS["TSpectrum2Fit"] = call(
    root_fit2, source=Z, numberPeaks=(1, 2), ro=(0.0, 0.2), position=(10.0, 11.0), **START
)
CALLS["TSpectrumTransform"] = old_call(root_transform, Y, "")
CALLS["TSpectrum2Transform"] = old_call(root_transform, Z, "")


def numbers(result, path="result"):
    """Yield every array of numbers that a result holds, with its path."""
    if dataclasses.is_dataclass(result):
        result = {f.name: getattr(result, f.name) for f in dataclasses.fields(result)}
    if isinstance(result, (list, tuple)):
        result = dict(enumerate(result))
    if isinstance(result, dict):
        for key, value in result.items():
            # The settings only repeat the options.
            if key != "settings" and not str(key).startswith("_"):
                yield from numbers(value, f"{path}.{key}")
    elif np.asarray(result).dtype.kind in "biufc":
        yield path, np.asarray(result)


def results_of(name):
    """The warnings' filters belong to all threads, so this leaves them alone."""
    return dict(numbers(CALLS[name].function(**CALLS[name].arguments)))


def are_equal(a, b):
    a, b = dict(numbers(a)), dict(numbers(b))
    assert a
    return a.keys() == b.keys() and all(np.array_equal(a[k], b[k], equal_nan=True) for k in a)
