"""What the benchmarks work on."""

import pagjit

SEARCHES = ["fcit", "lv_dumb", "boss_fci", "grasp_fci", "gfci", "fci", "boss", "grasp", "fges"]


def simulation(measured, seed=0, n=1000, kind="gaussian"):
    """The paper's designs: degree 4 at 20 variables, and 6 from 100 on."""
    degree = 4 if measured < 100 else 6
    return pagjit.simulate(measured, degree, measured // 10, n, seed, kind=kind)


def warmed(name, kind="gaussian", **options):
    """The named search as a function of the data, with its kernels loaded."""

    def search(data):
        return getattr(pagjit, name)(data, progress=False, **options)

    search(simulation(20, n=5000, kind=kind).data)
    return search
