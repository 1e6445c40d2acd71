"""Causal discovery with hidden confounders and selection bias: from a table to a PAG."""

from pagjit.analysis.analyze import analyze
from pagjit.analysis.answers import Analysis
from pagjit.analysis.bootstrap import Bootstrap, bootstrap
from pagjit.analysis.effects.adjustment import adjustment, is_adjustment
from pagjit.analysis.effects.effect import Effect, effect
from pagjit.analysis.fit.check import Fit, check_fit
from pagjit.analysis.tuning import Tuning, tune
from pagjit.data.covariance import Covariance
from pagjit.data.dependent.grouped import Grouped
from pagjit.data.dependent.time_series import TimeSeries
from pagjit.data.experiments.experiments import Experiments
from pagjit.data.files.reading import read_covariance, read_table
from pagjit.data.oracle import Oracle
from pagjit.errors import DataWarning, InputError
from pagjit.graph.check import check_mag, check_pag
from pagjit.graph.convert import dag_to_cpdag, dag_to_mag, dag_to_pag, mag_to_pag, pag_to_mag
from pagjit.graph.formats.loading import read_graph
from pagjit.graph.graph import Graph
from pagjit.graph.knowledge.file import read_knowledge
from pagjit.graph.knowledge.knowledge import Knowledge
from pagjit.graph.separation import block_paths, m_separated
from pagjit.search.api import (
    boss,
    boss_fci,
    fci,
    fcit,
    fges,
    gfci,
    grasp,
    grasp_fci,
    lv_boss,
    lv_dumb,
    sp,
)
from pagjit.search.results.result import Result, read_result
from pagjit.study.comparison import compare
from pagjit.study.metrics import evaluate
from pagjit.study.simulation import Simulation, simulate
from pagjit.study.summary import plot_comparison, summarize

__version__ = "0.1.0"

__all__ = [
    "Analysis",
    "Bootstrap",
    "Covariance",
    "DataWarning",
    "Effect",
    "Experiments",
    "Fit",
    "Graph",
    "Grouped",
    "InputError",
    "Knowledge",
    "Oracle",
    "Result",
    "Simulation",
    "TimeSeries",
    "Tuning",
    "adjustment",
    "analyze",
    "block_paths",
    "bootstrap",
    "boss",
    "boss_fci",
    "check_fit",
    "check_mag",
    "check_pag",
    "compare",
    "dag_to_cpdag",
    "dag_to_mag",
    "dag_to_pag",
    "effect",
    "evaluate",
    "fci",
    "fcit",
    "fges",
    "gfci",
    "grasp",
    "grasp_fci",
    "is_adjustment",
    "lv_boss",
    "lv_dumb",
    "m_separated",
    "mag_to_pag",
    "pag_to_mag",
    "plot_comparison",
    "read_covariance",
    "read_graph",
    "read_knowledge",
    "read_result",
    "read_table",
    "simulate",
    "sp",
    "summarize",
    "tune",
]
