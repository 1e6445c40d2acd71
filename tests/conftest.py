import gc
import os

# The workers fill the cores, so BLAS's own threads would only spin in their way.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def pytest_collection_modifyitems(items):
    """From a cold cache, workers that begin with the same kernels would wait for each other."""
    items.sort(key=lambda item: item.get_closest_marker("compiles_alone") is None)


def pytest_collection_finish():
    gc.freeze()  # or every full collection would sweep all that the tests have imported
