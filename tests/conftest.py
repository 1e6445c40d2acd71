def pytest_collection_modifyitems(items):
    """From a cold cache, workers that begin with the same kernels would wait for each other."""
    items.sort(key=lambda item: item.get_closest_marker("compiles_alone") is None)
