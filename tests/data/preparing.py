"""The steps from data to a dataset, in one call."""

from pagjit.data.dataset import Modelling
from pagjit.data.inputs import as_sample
from pagjit.data.sample import Typing
from pagjit.data.table import table, typing


def as_table(data, discrete=(), missing="drop"):
    return table.without_gaps(typing.as_table(data, Typing(discrete=discrete)), missing)


def prepare(data, model="auto", discrete=(), missing="drop", **modelling):
    sample = as_sample(data, Typing(model, discrete, missing))
    return sample.dataset(Modelling(model, **modelling))
