"""`pagjit search` as a whole process, with and without cached kernels."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import pagjit

from .inputs import simulation


class _Command:
    number, rounds, warmup_time = 1, 1, 0

    def setup(self):
        self.folder = tempfile.TemporaryDirectory()
        simulation(20).data.to_csv(Path(self.folder.name, "data.csv"), index=False)

    def teardown(self):
        self.folder.cleanup()

    def _search(self, **environment):
        command = [sys.executable, "-m", "pagjit", "search", "data.csv"]
        environment["PYTHONPATH"] = str(Path(pagjit.__file__).parents[1])  # asv does not pass it on
        options = {"cwd": self.folder.name, "env": os.environ | environment}
        subprocess.run(command, check=True, capture_output=True, **options)


class Cold(_Command):
    repeat = 1

    def time_first_search(self):
        self._search(NUMBA_CACHE_DIR=str(Path(self.folder.name, "kernels")))


class Warm(_Command):
    repeat = 5

    def setup(self):
        super().setup()
        self._search()

    def time_later_search(self):
        self._search()
