import enum
from collections.abc import Callable, Sequence
from typing import Any, TypeVar, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

_Floats = NDArray[np.float64]
_Records = NDArray[np.void]
_Real = TypeVar("_Real", bound=NDArray[np.floating[Any]])
_Progress = Callable[[float], object] | None

class NonFiniteError(ValueError): ...

compiler: str

def default_threads() -> int: ...
def simd_levels() -> list[str]: ...
def simd_level() -> str: ...
def set_simd_level(level: str) -> None: ...

class NoiseKind(enum.Enum):
    poisson = 0
    scaled_poisson = 1
    gaussian = 2

class Noise:
    @property
    def kind(self) -> NoiseKind: ...
    @property
    def dispersion(self) -> float: ...
    @property
    def estimated(self) -> bool: ...
    @property
    def correlated(self) -> bool: ...

def estimate_noise(y: _Floats, kind: NoiseKind | None, /) -> Noise: ...
def bin_scales(widths: _Floats, /) -> _Floats: ...
def net_count_pattern(y: _Floats, variance: float, /) -> _Floats: ...
def dead_channels(y: _Floats, kind: NoiseKind, dispersion: float, /) -> NDArray[np.uint8]: ...
def spike_channels(y: _Floats, /) -> NDArray[np.uint8]: ...

class RowFormat:
    def __init__(self, separator: str, decimal: str, is_label: list[bool], /) -> None: ...
    def read(self, text: bytes, offset: int, target: _Floats, /) -> tuple[int, int]: ...

def bridged(x: _Floats, y: _Floats, kept: NDArray[np.bool_], /) -> _Floats: ...
def covered(x: _Floats, low: _Floats, high: _Floats, /) -> NDArray[np.uint8]: ...
def window_means(x: _Floats, y: _Floats, low: _Floats, high: _Floats, /) -> _Floats: ...
def window_misfits(
    data: _Observed, model: _Floats, low: _Floats, high: _Floats, /
) -> tuple[_Floats, _Floats]: ...
def deviance_residuals(y: _Floats, model: _Floats, dispersion: float, /) -> _Floats: ...
def empty_regions(z: _Real, /) -> NDArray[np.uint8]: ...
def hot_cells(z: _Real, kind: NoiseKind, dispersion: float, /) -> NDArray[np.uintp]: ...
def snip(
    y: _Real,
    window: int,
    order: int,
    decreasing: bool,
    compton: bool,
    smoothing: int,
    threads: int,
    progress: _Progress,
    /,
) -> _Real: ...
def shirley(x: _Floats, y: _Floats, low: float, high: float, /) -> tuple[_Floats, bool]: ...

class LossFunction:
    @overload
    def __init__(self, c: float, /) -> None: ...
    @overload
    def __init__(self, c: float, d: float, gap: float, /) -> None: ...

def tougaard(
    x: _Floats, y: _Floats, low: float, high: float, axis: EnergyAxis, function: LossFunction, /
) -> tuple[_Floats, float]: ...
def end_levels(
    y: _Floats, below: _Floats, above: _Floats, average: float, /
) -> tuple[float, float]: ...
def rolling_ball(
    y: _Real, first: float, last: float, height: float, smoothing: int, threads: int, /
) -> _Real: ...

class Signal(enum.Enum):
    positive = 0
    negative = 1
    both = 2

class Basis(enum.Enum):
    spline = 1
    legendre = 2

class Ensemble:
    def multiply(self, rows: _Floats, /) -> _Floats: ...
    def draw(self, count: int, /) -> _Floats: ...

class NoisySpectrum:
    def __init__(
        self,
        x: _Floats,
        y: _Floats,
        kind: NoiseKind,
        dispersion: float,
        estimated: bool,
        pattern: _Floats,
        /,
    ) -> None: ...

class BayesOptions:
    def __init__(self, signal: Signal, fwhm: float | None, fast: bool, seed: int) -> None: ...

class MixtureOptions:
    def __init__(
        self,
        signal: Signal,
        background_fraction: float | None,
        positive_scale: float | None,
        negative_scale: float | None,
        logarithmic: bool,
        broadening: bool,
    ) -> None: ...

class AdaptiveSplineOptions:
    def __init__(
        self,
        mixture: MixtureOptions,
        min_spacing: float,
        sizes: list[int],
        average: bool,
        annealing_sweeps: int,
        sweeps: int,
        seed: int,
    ) -> None: ...

class FixedBasisOptions:
    def __init__(
        self, mixture: MixtureOptions, basis: Basis, sizes: list[int], fwhm: float | None
    ) -> None: ...

class BackgroundEstimate:
    values: _Floats
    std: _Floats
    probability: _Floats
    knots: _Floats
    ensemble: Ensemble

class BayesEstimate(BackgroundEstimate):
    fwhm: float
    excess_variance: float
    tail_share: float
    broad_peaks: _Floats
    broad_bumps: _Floats

class MixtureEstimate(BackgroundEstimate):
    evidence: _Records
    size: int
    background_fraction: float
    positive_scale: float
    negative_scale: float

class AdaptiveSplineEstimate(MixtureEstimate):
    coefficient_std: _Floats
    knot_std: _Floats
    acceptance: _Floats
    correlation_length: _Floats

def bayes(
    spectrum: NoisySpectrum, options: BayesOptions, progress: _Progress, /
) -> BayesEstimate: ...
def bayes_stack(
    spectra: list[NoisySpectrum], options: BayesOptions, threads: int, /
) -> list[BayesEstimate]: ...
def adaptive_spline(
    spectrum: NoisySpectrum, options: AdaptiveSplineOptions, progress: _Progress, /
) -> AdaptiveSplineEstimate: ...
def fixed_basis(
    spectrum: NoisySpectrum, options: FixedBasisOptions, progress: _Progress, /
) -> MixtureEstimate: ...
def mixture_densities(
    d: float,
    sigma: float,
    b: float,
    fraction: float,
    positive_share: float,
    positive_scale: float,
    negative_scale: float,
    /,
) -> dict[str, Any]: ...
def spline_evidence(
    x: _Floats, w: _Floats, z: _Floats, knots: _Floats, log_stiffness: float, /
) -> float: ...
def knot_counts(
    x: _Floats,
    w: _Floats,
    z: _Floats,
    knots: _Floats,
    log_stiffness: float,
    spacing: float,
    states: int,
    /,
) -> list[int]: ...
def knots_without_data(knots: _Floats, spacing: float, sweeps: int, /) -> list[list[float]]: ...
def savitzky_golay(y: _Real, points: int, threads: int, /) -> _Real: ...
def markov(a: _Real, windows: Sequence[int], /) -> _Real: ...

class Ridges(enum.Enum):
    rectangular = 0
    skew = 1
    nonlinear = 2
    x = 3
    y = 4

def snip2d(
    z: _Real,
    window_x: int,
    window_y: int,
    ridges: Ridges,
    order: int,
    decreasing: bool,
    one_step: bool,
    threads: int,
    progress: _Progress,
    /,
) -> _Real: ...

class DeconvolutionOptions:
    def __init__(
        self, iterations: int, repetitions: int, boost: float, regularization: float | None, /
    ) -> None: ...

def deconvolve(
    a: _Real,
    response: _Floats,
    by_likelihood: bool,
    options: DeconvolutionOptions,
    threads: int,
    progress: _Progress,
    /,
) -> _Real: ...
def unfold(
    y: _Real, responses: _Real, options: DeconvolutionOptions, threads: int, progress: _Progress, /
) -> _Real: ...

class TransformKind(enum.Enum):
    haar = 0
    walsh = 1
    cosine = 2
    sine = 3
    fourier = 4
    hartley = 5
    fourier_walsh = 6
    fourier_haar = 7
    walsh_haar = 8
    cosine_walsh = 9
    cosine_haar = 10
    sine_walsh = 11
    sine_haar = 12

def is_complex(kind: TransformKind, /) -> bool: ...
def is_mixed(kind: TransformKind, /) -> bool: ...

class Transform:
    def __init__(self, kind: TransformKind, degree: int, axes: Sequence[int], /) -> None: ...

def transform(a: NDArray[Any], how: Transform, inverse: bool, threads: int, /) -> NDArray[Any]: ...
def change_zone(
    a: _Real, how: Transform, zone: NDArray[np.uintp], factor: float, offset: float, threads: int, /
) -> _Real: ...

measured_width_dtype: np.dtype[np.void]

class WidthCurve:
    def __init__(self, widths: _Records, low: float, high: float, /) -> None: ...
    def fwhm(self, x: _Floats, /) -> _Floats: ...
    def uncertainty(self, x: _Floats, /) -> _Floats: ...
    @property
    def scatter(self) -> float: ...

def measure_widths(x: _Floats, y: _Floats, variance: _Floats, /) -> _Records: ...
def find_peaks(
    x: _Floats, y: _Floats, variance: _Floats, fwhm: _Floats, markov: bool, significance: float, /
) -> _Records: ...

_Cells = NDArray[np.floating[Any]]
_Searched = tuple[_Cells, _Cells, _Cells, float]
found_peak2d_dtype: np.dtype[np.void]

def find_peaks2d(
    data: _Searched,
    fwhm_x: _Floats,
    fwhm_y: _Floats,
    markov: bool,
    significance: float,
    threads: int,
    /,
) -> _Records: ...
def learn_matrix_widths(data: _Searched, threads: int, /) -> tuple[_Floats, _Floats]: ...
def width_in_channels(fwhm: float, centres: _Floats, /) -> _Floats: ...
def matrix_threshold(fwhm_x: _Floats, fwhm_y: _Floats, /) -> float: ...
def fill_masked(z: _Real, /) -> _Real: ...
def matrix_noise(z: _Real, kind: NoiseKind | None, lowest: float, /) -> Noise: ...
def analyze_matrix(
    z: _Real,
    x: _Floats,
    y: _Floats,
    fwhm: _Floats,
    sigma: _Floats,
    significance: float | None,
    names: tuple[str, str],
    threads: int,
    progress: Callable[[float], object] | None,
    /,
) -> dict[str, Any]: ...
def fit_proposed(
    z: _Real,
    pattern: _Floats,
    kind: NoiseKind,
    dispersion: float,
    fwhm_x: _Floats,
    fwhm_y: _Floats,
    holds_widths: bool,
    threshold: float,
    propose: Callable[[_Floats, _Floats], _Records],
    threads: int,
    /,
) -> dict[str, Any]: ...
def gate(
    curves: tuple[_Real, _Floats, _Floats, _Floats],
    noise: NoiseKind,
    dispersion: float,
    lines: tuple[_Floats, _Floats],
    heights: _Floats,
    correlation: float,
    symmetric: bool,
    axis: int,
    centres: _Floats,
    profiles: _Floats,
    position: float,
    /,
) -> tuple[_Floats, _Floats]: ...
def local_maxima(x: _Floats, y: _Floats, variance: _Floats, /) -> _Records: ...

class Covariance:
    @property
    def size(self) -> int: ...
    @property
    def rank(self) -> int: ...
    def multiply(self, vector: _Floats, /) -> _Floats: ...
    def correlate(self, normal: _Floats, /) -> _Floats: ...
    def variances(self) -> _Floats: ...
    def variance(self, gradient: _Floats, /) -> float: ...

parameter_dtype: np.dtype[np.void]
peak_dtype: np.dtype[np.void]
trait_names: list[str]
columns_per_peak: int
full_reach: float

class Shape(enum.Enum):
    gaussian = 0
    tailed = 1
    pseudo_voigt = 2
    voigt = 3

class TraitKind(enum.Enum):
    plain = 0
    length = 1
    optional = 2
    step = 3
    constant = 4

class EnergyAxis(enum.Enum):
    binding = 0
    kinetic = 1

def parse_shape(text: str, /) -> tuple[Shape, list[float | None], bool]: ...
def own_traits(shape: Shape, /) -> list[tuple[str, int, float, float, float, TraitKind, int]]: ...

class Widths(enum.Enum):
    shared = 0
    curve = 1
    free = 2

class BackgroundKind(enum.Enum):
    polynomial = 0
    shirley = 1
    spline = 2

class Statistic(enum.Enum):
    likelihood = 0
    chi2_counts = 1
    chi2_model = 2
    gaussian = 3

class Solver(enum.Enum):
    levenberg = 0
    awmi = 1
    stiefel = 2

class StepControl(enum.Enum):
    halving = 0
    optimal = 1

class BackgroundModel:
    kind: BackgroundKind
    levels: _Records
    offset: _Floats
    def add_offset_deviation(self, deviation: _Floats, /) -> None: ...

class PeakModel:
    shape: Shape
    peaks: _Records
    widths: Widths
    shared_mixing: bool
    shared_tails: bool
    @property
    def background(self) -> BackgroundModel: ...

class SolverOptions:
    solver: Solver
    max_iterations: int
    tolerance: float
    alpha: float
    step_control: StepControl
    power: int
    taylor_order: int

class FitSummary:
    model: _Floats
    background: _Floats
    misfit: float
    objective: float
    freedom: float
    iterations: int
    converged: bool
    names: list[str]
    on_bound: list[str]
    parameters: _Floats
    covariance: Covariance
    variance_scale: float
    shifts: list[list[float]]

class Fit(FitSummary):
    peaks: _Records
    background_std: _Floats
    background_jacobian: _Records

_Observed = tuple[_Floats, _Floats, Statistic, float, _Floats]

class ReportedFit(Fit):
    gradients: _Records

def fit_peaks(
    data: _Observed,
    model: PeakModel,
    solver: SolverOptions,
    rescale_errors: bool,
    integrate: bool,
    threads: int,
    progress: _Progress,
    /,
) -> ReportedFit: ...
def unit_peak(shape: Shape, traits: Sequence[float], x: _Floats, /) -> _Floats: ...

usual_significance: float
least_significance: float

class Response:
    def __getstate__(self) -> tuple[Any, ...]: ...
    def __setstate__(self, state: tuple[Any, ...], /) -> None: ...
    def with_widths(self, x: ArrayLike, fwhm: ArrayLike, uncertainty: ArrayLike, /) -> Response: ...
    scatter: float
    traits: list[float]
    def fwhm(self, x: float, /) -> float: ...
    def nearest_traits(self, traits: list[float], correction: list[float], /) -> list[float]: ...
    def unit_curve(
        self, traits: list[float], correction: list[float], x: _Floats, /
    ) -> _Floats: ...

class Analysis:
    columns: dict[str, Any]
    background: _Floats
    background_std: _Floats
    probability: _Floats
    model: _Floats
    residuals: _Floats
    spikes: _Floats
    peaks: NDArray[np.uintp]
    sources: NDArray[np.uintp]
    edges: list[float]
    reduced_chi2: float
    notices: list[str]
    noise: Noise
    has_even_noise: bool
    signal: str
    shape: str
    response: Response
    traits: list[list[float]]
    corrections: list[list[float]]
    unit: float
    fit: ReportedFit

def analyze(
    x: _Floats,
    y: _Floats,
    fwhm: _Floats,
    sigma: _Floats,
    significance: float,
    names: tuple[str, str, str, str],
    like: Response | None,
    threads: int,
    progress: _Progress,
    /,
) -> Analysis: ...

class Baseline(enum.Enum):
    none = 0
    linear = 1
    shirley = 2
    sloped_shirley = 3

class NoiseScale(enum.Enum):
    known = 0
    at_least = 1
    unknown = 2

class LineModel:
    shape: Shape
    background: Baseline
    least_fwhm: float | None
    most_fwhm: float | None
    shared_fwhm: bool
    shared_mixing: bool
    fixed_mixing: float | None

class BicOptions:
    scale: NoiseScale
    max_peaks: int
    explore_to: int
    moves: bool
    smoothed_starts: bool
    @property
    def model(self) -> LineModel: ...

class RankedFit(Fit):
    bic: float
    components: _Floats

class Decomposition:
    fits: list[RankedFit]
    best: int
    patches: list[int]
    richer_model: LineModel
    def gradients(self, fit: int, /) -> _Records: ...

def decompose_bic(
    data: _Observed, options: BicOptions, threads: int, progress: _Progress, /
) -> Decomposition: ...

class PriorKind(enum.Enum):
    normal = 0
    gamma = 1
    uniform = 2

class Prior:
    kind: PriorKind
    location: float
    scale: float
    shape: float
    def __init__(self, kind: PriorKind, location: float, scale: float, shape: float, /) -> None: ...

class Priors:
    peak: list[Prior]
    levels: list[Prior]

class ExchangeOptions:
    background: Baseline
    unknown_sigma: bool
    replicas: int
    burn_in: int
    sweeps: int
    ladder_ratio: float | None
    seed: int

class ExchangeRun:
    free_energy: tuple[float, float]
    stepping_stones: float
    round_trips: int
    betas: _Floats
    exchange_rates: _Floats
    samples: _Floats
    areas: _Floats
    counts: _Floats
    misfits: _Floats
    components: _Floats
    background: _Floats

def default_priors(data: _Observed, background: Baseline, /) -> Priors: ...
def exchange_monte_carlo(
    data: _Observed,
    shape: Shape,
    start: _Floats,
    priors: Priors,
    options: ExchangeOptions,
    threads: int,
    progress: _Progress,
    /,
) -> ExchangeRun: ...

background_names: list[str]

class ModelParameter:
    @overload
    def __init__(self, tie: str, /) -> None: ...
    @overload
    def __init__(
        self, value: float | None, low: float, high: float, fixed: bool, prior: Prior | None, /
    ) -> None: ...
    def described(self) -> tuple[str | None, float | None, float, float, bool]: ...

_Named = Sequence[tuple[str, ModelParameter]]

class ModelPeak:
    def __init__(self, traits: _Named, shape: str, /) -> None: ...
    def described(self) -> tuple[_Named, str]: ...

def minor_line(
    major: str, shape: str, splitting: str, ratio: str, broadening: str, /
) -> ModelPeak: ...

class ModelBackground:
    def __init__(self, name: str, /) -> None: ...
    @staticmethod
    def held(curve: _Floats, deviations: _Floats, /) -> ModelBackground: ...
    @staticmethod
    def basis(curves: _Floats, /) -> ModelBackground: ...

class ModelFit:
    summary: ReportedFit
    components: _Floats
    undetermined: list[str]
    @property
    def model(self) -> Model: ...
    def named_results(self) -> tuple[list[str], _Floats, _Records]: ...
    def sample(
        self, options: ExchangeOptions, threads: int, progress: _Progress, /
    ) -> tuple[list[str], ExchangeRun]: ...

class Model:
    def __init__(
        self,
        peaks: Sequence[tuple[str, ModelPeak]],
        parameters: _Named,
        background: ModelBackground,
        /,
    ) -> None: ...
    depends_on_axis: bool
    background: str
    def integrated(self) -> Model: ...
    def on_axis(self, axis: EnergyAxis, /) -> Model: ...
    def described(self) -> tuple[list[tuple[str, ModelPeak]], _Named]: ...
    def implied(self) -> set[str]: ...
    def curve(self, x: _Floats, /) -> _Floats: ...
    def needs(self) -> dict[str, list[str]]: ...
    def fit(
        self,
        data: _Observed,
        around: tuple[_Floats, _Floats],
        max_iterations: int | None,
        rescale_errors: bool,
        threads: int,
        progress: _Progress,
        /,
    ) -> ModelFit: ...

def evaluate_expression(
    text: str, names: Sequence[str], values: _Floats, /
) -> tuple[float, _Floats]: ...

class Doublet:
    splitting: float
    ratio: float
    def __init__(self, splitting: float, ratio: float, /) -> None: ...

def doublet_of(level: str, /) -> Doublet: ...
def area_ratio(orbital: str, /) -> float: ...

class StateOptions:
    def doublet(self, level: Doublet, /) -> StateOptions: ...
    def asymmetric(self, allowed: bool, /) -> StateOptions: ...
    def axis(self, kind: EnergyAxis, /) -> StateOptions: ...
    def background(self, name: str, /) -> StateOptions: ...
    def loss_function(self, function: LossFunction, /) -> StateOptions: ...
    def shape(self, text: str, /) -> StateOptions: ...
    def widths(self, sharing: str, /) -> StateOptions: ...
    def fwhm_range(self, least: float, most: float, /) -> StateOptions: ...
    def mixing(self, sharing: str | float, /) -> StateOptions: ...
    def noise_scale(self, scale: NoiseScale, /) -> StateOptions: ...
    def max_states(self, count: int, /) -> StateOptions: ...
    def explore_to(self, count: int, /) -> StateOptions: ...

class StateRanking:
    most_states: int
    best: int
    axis: EnergyAxis
    axis_margin: float
    def fit(self, states: int, /) -> ModelFit: ...
    def bic(self, states: int, /) -> float: ...
    def sample(
        self,
        states: int,
        data: _Observed,
        priors: Priors,
        options: ExchangeOptions,
        threads: int,
        progress: _Progress,
        /,
    ) -> tuple[list[str], ExchangeRun]: ...

def find_states(
    data: _Observed, options: StateOptions, threads: int, progress: _Progress, /
) -> StateRanking: ...

peak2d_dtype: np.dtype[np.void]
ridge_dtype: np.dtype[np.void]

class AxisModel:
    fwhm: _Records
    nodes: _Floats
    ridges: _Records
    tail_slope: _Records
    ridge_tail: _Records
    ridge_step: _Records
    slope: _Records
    origin: float

class PeakModel2d:
    peaks: _Records
    correlation: _Records
    tail: _Records
    step: _Records
    level: _Records
    @property
    def x(self) -> AxisModel: ...
    @property
    def y(self) -> AxisModel: ...

class Fit2d(FitSummary):
    peaks: _Records

def fit_peaks2d(
    z: _Real,
    statistic: Statistic,
    dispersion: float,
    pattern: _Floats,
    model: PeakModel2d,
    offset: _Floats,
    solver: SolverOptions,
    rescale_errors: bool,
    threads: int,
    progress: _Progress,
    /,
) -> Fit2d: ...

_Region = Sequence[tuple[int, int]]

class Api(enum.Enum):
    manual = 0
    root = 1

class Filter(enum.Enum):
    plain = 0
    rectangular = 1
    skew = 2
    nonlinear = 3
    along_x = 4
    along_y = 5

class Deconvolution(enum.Enum):
    manual = 0
    high_resolution = 1
    root = 2
    richardson_lucy = 3

class FitSettings:
    def __init__(
        self,
        region: _Region,
        iterations: int,
        alpha: float,
        statistic: int,
        alpha_optim: int,
        power: int,
        taylor: int,
        stiefel: bool,
        /,
    ) -> None: ...

def classic_background(
    a: _Floats,
    windows: Sequence[int],
    direction: int,
    order: int,
    filter: Filter,
    filter_type: int,
    smoothing: int,
    compton: bool,
    api: Api,
    /,
) -> None: ...
def classic_smooth(a: _Floats, points: Sequence[int], /) -> None: ...
def classic_markov(a: _Floats, window: int, /) -> None: ...
def classic_search(
    a: _Floats, sigma: float, general: bool, threshold: float, markov: bool, window: int, /
) -> _Floats: ...
def classic_high_resolution(
    a: _Floats,
    sigma: float,
    threshold: float,
    remove_background: bool,
    iterations: int,
    markov: bool,
    window: int,
    capacity: int,
    /,
) -> _Floats: ...
def classic_search_fast(
    a: _Floats, sigma: float, threshold: float, markov: bool, window: int, capacity: int, /
) -> _Floats: ...
def classic_deconvolve(
    a: _Floats,
    response: _Floats,
    method: Deconvolution,
    iterations: int,
    repetitions: int,
    boost: float,
    /,
) -> None: ...
def classic_unfold(
    a: _Floats, responses: _Floats, iterations: int, repetitions: int, boost: float, /
) -> None: ...
def check_classic_transform(
    extents: Sequence[int], type: int, degree: int, region: _Region, /
) -> None: ...
def coefficient_extents(extents: Sequence[int], type: int, /) -> list[int]: ...
def classic_transform(
    source: _Floats,
    dest: _Floats,
    extents: Sequence[int],
    type: int,
    degree: int,
    direction: int,
    api: Api,
    /,
) -> None: ...
def classic_zone(
    a: _Floats, type: int, degree: int, zone: _Region, factor: float, offset: float, api: Api, /
) -> None: ...
def check_root_settings(settings: FitSettings, /) -> None: ...
def check_root_peaks(values: _Floats, region: _Region, /) -> None: ...
def default_start(peaks: int, rank: int, /) -> tuple[_Floats, list[bool]]: ...
def classic_fit(
    a: _Floats, values: _Floats, fixed: Sequence[bool], settings: FitSettings, api: Api, /
) -> tuple[_Floats, _Floats, _Floats, _Floats, float]: ...

_Findings = tuple[NoiseKind, float, bool, list[float], list[tuple[str, float]], list[list[float]]]

class StackRequest:
    def __init__(
        self,
        model: Model,
        length: int,
        x: ArrayLike,
        channels: ArrayLike,
        masked: ArrayLike,
        around: tuple[ArrayLike, ArrayLike],
        vary: Sequence[str],
        is_scaled: bool,
        /,
    ) -> None: ...
    def sample(self, count: int, /) -> NDArray[np.uintp]: ...
    def survey(
        self,
        kind: NoiseKind | None,
        shared_sigma: ArrayLike,
        stack: NDArray[Any],
        sigma: ArrayLike,
        sample: ArrayLike,
        threads: int,
        /,
    ) -> _Findings: ...

class StackFitter:
    def __init__(self, request: StackRequest, findings: _Findings, /) -> None: ...
    def names(self) -> dict[str, tuple[int | None, float]]: ...
    def fit(
        self,
        stack: NDArray[Any],
        sigma: ArrayLike,
        scale: ArrayLike,
        threads: int,
        progress: _Progress,
        /,
    ) -> tuple[
        NDArray[np.float64], NDArray[np.float32], NDArray[np.float32], NDArray[np.uint8]
    ]: ...

_Curve = tuple[_Floats, _Floats, float, float, int]
_Limits = tuple[float, float, float, float, float, bool]

def fit_curve(
    x: ArrayLike, y: ArrayLike, covariance: ArrayLike, degrees: tuple[int, int], /
) -> _Curve: ...
def fit_energies(
    positions: ArrayLike, energies: ArrayLike, degrees: tuple[int, int], /
) -> _Curve: ...
def match_lines(
    positions: ArrayLike,
    fwhm: ArrayLike,
    counts: ArrayLike,
    lines: ArrayLike,
    degrees: tuple[int, int],
    gains: tuple[float, float],
    /,
) -> tuple[_Curve, list[tuple[int, int]]]: ...
def upper_limit(value: float, error: float, /) -> float: ...
def limits_of(
    y: ArrayLike, line: ArrayLike, known: ArrayLike, free: ArrayLike, blank: float, error: float, /
) -> _Limits: ...

class Measurer:
    def __init__(
        self,
        curves: Sequence[ArrayLike],
        count_size: float | None,
        sign: float,
        response: Response,
        traits: ArrayLike,
        corrections: ArrayLike,
        counts: ArrayLike,
        /,
    ) -> None: ...
    def at(
        self, position: float, response: Response, blank: float, error: float, /
    ) -> tuple[_Limits, float, int | None, bool, bool]: ...
    def free_width(self, row: int, /) -> tuple[float, float]: ...
