"""Runs a case of the TSpectrum classes in C++, by way of ``tspectrum_shim.cpp``."""

import ctypes
import inspect
import os
import subprocess
from pathlib import Path

import numpy as np

from compat.manual_calls import c_library
from compat.root_calls import BACKGROUND, FIT_1D, FIT_2D
from specsift import tspectrum
from specsift._config import installed_folder


class Shim:
    def __init__(self, folder):
        source, lib = Path(__file__).with_name("tspectrum_shim.cpp"), installed_folder() / "lib"
        flags = [
            f"-I{installed_folder() / 'include'}",
            f"-L{lib}",
            f"-Wl,-rpath,{lib}",
            "-lspecsift",
        ]
        compiler = [os.environ.get("CXX", "c++"), "-std=c++17", "-shared", "-fPIC"]
        subprocess.run([*compiler, source, "-o", folder / "shim.so", *flags], check=True)
        self.library = ctypes.CDLL(str(folder / "shim.so"))

    def call(self, function, *arguments):
        tables = []

        def pointer(array):
            if array.ndim == 1:
                return ctypes.c_void_p(array.ctypes.data)
            tables.append((ctypes.c_void_p * len(array))(*map(pointer, array)))
            return ctypes.cast(tables[-1], ctypes.c_void_p)

        arguments = [np.array(a, float) if isinstance(a, list) else a for a in arguments]
        getattr(self.library, function)(
            *(pointer(a) if isinstance(a, np.ndarray) else a for a in arguments)
        )
        if message := c_library().library.specsift_last_error():
            raise ValueError(message.decode())

    def __call__(self, case, inputs):
        owner, _, method = case.function.rpartition("::")
        if method.startswith("Fit"):
            return self.fit(method, case.args, inputs)
        if method in ("Transform", "FilterZonal", "Enhance"):
            return self.transform(case, method, inputs["source"])
        return self.on_arrays(owner or "TSpectrum", method, case.args, inputs)

    def on_arrays(self, owner, method, args, inputs):
        names = inspect.signature(getattr(getattr(tspectrum, owner), method)).parameters
        if method == "Background" and owner in BACKGROUND:
            names = BACKGROUND[owner].split()
        numbers = [args[name] for name in (*names, "maxpositions") if name in args]
        data = inputs.get("source", inputs.get("spectrum"))
        other = next((a for a in inputs.values() if a is not data), np.full(data.shape, np.nan))
        results = np.zeros(1 + 3 * max(args.get("maxpositions", 0), 100))
        self.call(f"call_{data.ndim}", method.encode(), data, other, numbers, results)
        found = results[1 : 1 + int(results[0]) * data.ndim].reshape(-1, data.ndim)
        return inputs | {
            "dest": other,
            "destVector": other,
            "positions": found,
            "positionX": found[:, 0],
        }

    def transform(self, case, method, source):
        args = {"sizeX": case.args.get("size")} | case.args
        args["coefficient"] = args.get("filterCoeff", args.get("enhanceCoeff", 0))
        names = "sizeX sizeY transType degree direction coefficient xmin xmax ymin ymax".split()
        dest = np.full(next(iter(case.expected.values()), source).shape, np.nan)
        numbers = [args.get(name, 0) for name in names]
        self.call(f"transform_{source.ndim}", method.encode(), source, dest, numbers)
        return {"dest": dest, "destVector": dest}

    def fit(self, method, args, inputs):
        source = inputs["source"]
        if source.ndim == 1:
            names = "sigma t b s a0 a1 a2".split()
            start, fixed = (
                [*np.column_stack([inputs[form % "amp"], inputs[form % "position"]]).flat]
                + [args[form % name] for name in names]
                for form in ("%s_init", "fix_%s")
            )
            numbers, size = [args[name] for name in ("number_of_peaks", *FIT_1D)], "area"
        else:
            start, fixed = inputs["init"].tolist(), inputs["fix"].tolist()
            numbers, size = [args[name] for name in ("numberPeaks", *FIT_2D)], "volume"
        count, peaks = len(start), max(numbers[0], 0)
        values, errors = np.zeros(count + peaks + 1), np.zeros(count + peaks)
        stiefel = ctypes.c_bool(method == "FitStiefel")
        self.call(f"fit_{source.ndim}", stiefel, source, numbers, start, fixed, values, errors)
        results = {"params": values[:count], "errors": errors[:count], "chi": values[-1:]}
        return results | {size: values[count:-1], size + "_err": errors[count:], "source": source}
