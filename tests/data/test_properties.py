"""Whatever comes in ends as sound moments or as an InputError."""

import random
from contextlib import suppress

import numpy as np
import pytest

from pagjit.data.covariance import Covariance
from pagjit.data.files.reading import read_data
from pagjit.data.moments.collinearity import warn_of_collinearity
from pagjit.data.moments.moments import table_moments
from pagjit.errors import InputError
from pagjit.kernels.moments.gram import Crew
from tests.data.forms import FORMS, as_file, clean_frame
from tests.data.preparing import as_table, prepare

pytestmark = pytest.mark.filterwarnings("error", "ignore::pagjit.errors.DataWarning")

CREW = Crew(np.zeros(1, bool))
SCRAPS = [*(bytes([c]) for c in b',;\t "\n\r#.-*0e\xff\0'), b"NA", b"1e999", b"word", b"\n\n", b""]


def damaged(content, rng):
    content = content.encode() if isinstance(content, str) else content
    for _ in range(rng.randint(1, 4)):
        start = int(len(content) * rng.random() ** 2)
        stop = start + rng.choice([0, 0, 1, 5, 30, len(content)])
        content = content[:start] + rng.choice(SCRAPS) + content[stop:]
    return content


def ill_conditioned(rng):
    data = rng.normal(size=(rng.choice([5, 12, 60]), rng.integers(2, 9)))
    for j in range(1, data.shape[1]):
        a, b = data[:, rng.integers(j, size=2)].T
        own = data[:, j]
        choices = [own, a, a + b, a + 1e-7 * own, own > 1, own.round(), np.exp(9 * own), 0 * own]
        data[:, j] = choices[rng.integers(len(choices))]
    data = data * 10.0 ** rng.integers(-150, 150, data.shape[1]) + rng.choice([0, 0, 1e9])
    return np.where(rng.random(data.shape) < rng.choice([0, 0, 0.1]), np.nan, data)


def moments_of(data, degree, **options):
    return table_moments(as_table(data, **options), degree, CREW)


def assert_sound(moments):
    assert np.isfinite(moments.log_scale).all()
    assert (np.diff(moments.starts) > 0).all()
    assert np.linalg.eigvalsh(moments.correlation[:, : moments.starts[-1]])[0] > -1e-6
    warn_of_collinearity(moments, [*map(str, range(len(moments.log_scale)))], CREW)


@pytest.mark.parametrize("seed", range(4))
def test_damaged_files(seed):
    rng, frame = random.Random(seed), clean_frame(12)
    originals = [write(frame) for write in FORMS.values()] + ["9\na b c\n1\n.5 1\n.2 .1 1\n"] * 5
    survivors = 0
    for original in originals * 4:
        with suppress(InputError):
            data = read_data(as_file(damaged(original, rng)))
            is_matrix = isinstance(data, Covariance)
            assert_sound(prepare(data).moments if is_matrix else moments_of(data, 1))
            survivors += 1
    assert survivors > 10


@pytest.mark.parametrize("seed", [0, 1, 46, 191])  # The last two make plain EM diverge.
def test_ill_conditioned_tables(seed):
    rng, survivors = np.random.default_rng(seed), 0
    for _ in range(40):
        with suppress(InputError):
            assert_sound(moments_of(ill_conditioned(rng), rng.choice([1, 3]), missing="em"))
            survivors += 1
    assert survivors > 20
