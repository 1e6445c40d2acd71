import os
import subprocess
import sys

from tests.models import ROOT

ONE_KERNEL = """
import numpy as np
from pagjit.kernels.graphs.marks import list_edges
print(list_edges(np.ones((2, 2), np.int8)).degree)
"""


def python(*arguments, **environment):
    command, environment = [sys.executable, *arguments], os.environ | environment
    return subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)
