"""How long each search takes to end when it is given one second."""

import threading
import time
import warnings

import numpy as np

import pagjit
from pagjit.search.catalogue import SEARCHES


def one_factor(rows, columns, gaps=0.0):
    random = np.random.default_rng(0)
    values = random.normal(size=(rows, 1)) + random.normal(size=(rows, columns))
    return np.where(random.random(values.shape) < gaps, np.nan, values)


def main():
    warnings.simplefilter("ignore", pagjit.DataWarning)
    tables = {
        "2,000 variables with one common cause": (one_factor(1000, 2000), {}),
        "2,000 variables of degree 30": (pagjit.simulate(2000, 30, 0, 1000).data, {}),
        "EM on 200 variables": (one_factor(5000, 200, gaps=0.2), {"missing": "em"}),
    }
    for title, (data, options) in tables.items():
        times = {}
        for name, search in SEARCHES.items():
            if search is pagjit.sp:
                continue
            search(data, time_limit=0.1, **options)  # compile
            began = time.perf_counter()
            search(data, time_limit=1, **options)
            times[name] = time.perf_counter() - began
            assert not [each for each in threading.enumerate() if each.name.startswith("pagjit_")]
        print(f"{title}:", ", ".join(f"{name} {t:.1f} s" for name, t in times.items()), flush=True)


if __name__ == "__main__":
    main()
