"""A small model, under conditions that the test chooses."""

import numpy as np
import pandas as pd


def chain(seed=0, n=600, **acts):
    """a --> b --> c and a lone d. Each act takes a variable's name and values, and changes them."""
    rng, frames = np.random.default_rng(seed), []
    for label, act in {"none": lambda name, values: values, **acts}.items():
        rows = n + (label == "none")
        a = act("a", rng.normal(size=rows))
        b = act("b", a + rng.normal(size=rows))
        c = act("c", b + rng.normal(size=rows))
        d = act("d", rng.normal(size=rows))
        frames.append(pd.DataFrame({"arm": label, "a": a, "b": b, "c": c, "d": d}))
    return pd.concat(frames, ignore_index=True)


def at(target, change):
    return lambda name, values: change(values) if name == target else values


def shift(target, by=1):
    return at(target, lambda values: values + by)
