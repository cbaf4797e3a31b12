"""Runs a case of the manual's functions, in Python or through the C library."""

import ctypes
import functools
import inspect
import re

import numpy as np

import specsift
from specsift._config import installed_folder

FIELDS = {
    1: (["amp{}", "position{}"], [name + "{}" for name in "sigma t b s a0 a1 a2".split()], "area"),
    2: (
        "amp{} position{}_x position{}_y amp{}_x1 amp{}_y1 position{}_x1 position{}_y1".split(),
        ["sigma{}_x", "sigma{}_y"]
        + [k + "{}" for k in "ro a0 ax ay txy sxy tx ty sx sy bx by".split()],
        "volume",
    ),
}
C_TYPES = {
    "int": ctypes.c_int,
    "float": ctypes.c_float,
    "double": ctypes.c_double,
    "bool": ctypes.c_bool,
}


def rank_of(case):
    return int(re.search(r"\d", case.function)[0])


def fill(p, case, inputs):
    for name, value in case.args.items():
        if not name.startswith("size"):
            setattr(p, name, value)
    arrays = {
        name: array for name, array in inputs.items() if name not in ("source", "init", "fix")
    }
    if "init" in inputs:
        own, common, _ = FIELDS[2]
        for pattern, values in (("{}", inputs["init"]), ("fix_{}", inputs["fix"])):
            suffix = "_init" if pattern == "{}" else ""
            for k, name in enumerate(own):
                arrays[pattern.format(name.format(suffix))] = values[: -len(common)][k :: len(own)]
            for name, value in zip(common, values[-len(common) :].tolist(), strict=True):
                setattr(p, pattern.format(name.format(suffix)), value)
    for name, array in arrays.items():
        getattr(p, name)[: min(array.size, 1000)] = array[:1000].tolist()
    return p


def fit_results(p, rank, model):
    own, common, size = FIELDS[rank]

    def column(name):
        return np.array(getattr(p, name)[: p.number_of_peaks])

    def theta(suffix):
        peaks = np.column_stack([column(name.format(suffix)) for name in own]).ravel()
        return np.concatenate([peaks, [getattr(p, name.format(suffix)) for name in common]])

    results = {"params": theta("_calc"), "errors": theta("_err"), "chi": [p.chi], "source": model}
    return results | {name: column(name) for name in (size, size + "_err")}


def in_python(case, inputs):
    function, rank = getattr(specsift, case.function), rank_of(case)
    name = "spectrum" if "spectrum" in inputs else "source"
    data = inputs[name]
    if case.function.startswith("Fit"):
        p = fill(
            (specsift.TSpectrumOneDimFit, specsift.TSpectrumTwoDimFit)[rank - 1](), case, inputs
        )
        return fit_results(p, rank, function(data, p))
    # The twins take no size, so a case that states a smaller one gets a shorter array.
    if case.compare["rule"] == "error" and "size" in case.args:
        data = data[: case.args["size"]]
    given = case.args | inputs | {name: data}
    parameters = inspect.signature(function).parameters
    arguments = [given[key] for key in parameters if key != "out"]
    if not case.function.startswith("Search"):
        return dict.fromkeys((name, "dest"), function(*arguments))
    found = function(*arguments, **({"out": data} if "out" in parameters else {}))
    return {"position": found, "positions": found, name: data}


class CLibrary:
    """The installed library, with the prototypes and structures that its header declares."""

    def __init__(self):
        self.library = ctypes.CDLL(str(installed_folder() / "lib" / "libspecsift.so"))
        header = (installed_folder() / "include" / "specsift" / "classic.h").read_text()
        header = re.sub(r"/\*.*?\*/", "", header, flags=re.DOTALL)
        self.structures = {
            name: type(name, (ctypes.Structure,), {"_fields_": self._fields(body)})
            for name, body in re.findall(r"typedef struct (\w+) \{(.*?)\}", header, re.DOTALL)
        }
        self.prototypes = {}
        for result, name, arguments in re.findall(
            r"^(char\*|int) (\w+)\((.*?)\);", header, re.DOTALL | re.MULTILINE
        ):
            declared = [
                re.fullmatch(r"\s*(?:const )?(\w+)(\**)\s+(\w+)", a).groups()
                for a in arguments.split(",")
            ]
            self.prototypes[name] = declared
            function = getattr(self.library, name)
            function.restype = ctypes.c_int if result == "int" else ctypes.c_char_p
            function.argtypes = [
                ctypes.c_void_p if stars else C_TYPES[kind] for kind, stars, _ in declared
            ]
        self.library.specsift_last_error.restype = ctypes.c_char_p
        for rank, name in ((1, "one_dim_peak"), (2, "two_dim_peak")):
            getattr(self.library, f"specsift_last_peaks{rank}").restype = ctypes.POINTER(
                self.structures[name]
            )

    @staticmethod
    def _fields(body):
        return [
            (name, C_TYPES[kind] * 1000 if length else C_TYPES[kind])
            for kind, name, length in re.findall(r"(\w+)\s+(\w+)(\[\w+\])?;", body)
        ]

    def call(self, function, values):
        """Pass each array by pointer, or as pointers to its rows. Raise for a message."""
        arguments = []
        for _, stars, name in self.prototypes[function]:
            value = values[name]
            if isinstance(value, np.ndarray) and stars == "**":
                value = (ctypes.c_void_p * len(value))(*(row.ctypes.data for row in value))
            elif isinstance(value, np.ndarray):
                value = value.ctypes.data
            elif isinstance(value, ctypes.Structure):
                value = ctypes.byref(value)
            arguments.append(value)
        result = getattr(self.library, function)(*arguments)
        if message := self.library.specsift_last_error():
            assert result in (0, message)
            raise ValueError(message.decode())
        assert not isinstance(result, bytes)
        return result

    def __call__(self, case, inputs):
        function, rank = case.function, rank_of(case)
        values = case.args | inputs
        if function.startswith("Fit"):
            p = fill(
                self.structures[("TSpectrumOneDimFit", "TSpectrumTwoDimFit")[rank - 1]](),
                case,
                inputs,
            )
            self.call(function, values | {"p": p})
            return fit_results(p, rank, inputs["source"])
        if any(name == "dest" for *_, name in self.prototypes[function]):
            shape = (
                case.expected["dest"].shape
                if case.expected
                else 2 * np.array(inputs["source"].shape)
            )
            values["dest"] = np.full(shape, np.nan, np.float32)
        count = self.call(function, values)
        if function.startswith("Search"):
            peaks = getattr(self.library, f"specsift_last_peaks{rank}")().contents
            assert peaks.number_of_peaks == count
            if rank == 1:
                values["position"] = peaks.position[:count]
            else:
                values["positions"] = np.column_stack(
                    [peaks.positionx[:count], peaks.positiony[:count]]
                )
        return values


c_library = functools.cache(CLibrary)
