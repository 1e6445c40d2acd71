import io

import pagjit

DATA = pagjit.simulate(8, 3, 2, 1000).data


def graph_in(output):
    return pagjit.read_graph(io.StringIO(output.out))
