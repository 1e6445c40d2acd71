"""The largest inputs that pagjit accepts. Each is above what an analysis needs."""

# Memory grows with the square of these two.
MAX_VARIABLES = 20_000
MAX_EMBEDDED_COLUMNS = 20_000
SEARCH_BYTES_PER_PAIR = 8  # what a search needs for each ordered pair, beside the correlations

MAX_SP_VARIABLES = 16

MAX_FILE_COLUMNS = 100_000  # before any are dropped
# A sheet does not store its empty cells: those that its rows span, and those within its table.
MAX_SPANNED_CELLS = 50_000_000
MAX_EMPTY_CELLS = 20_000_000
# A compressed file is refused when it unpacks to more than both of these.
MAX_UNPACKED_BYTES = 10**9
MAX_UNPACKED_RATIO = 200

MAX_KNOWLEDGE_PAIRS = 1_000_000  # that groups or wildcards may stand for
MAX_WILDCARDS = 1_000
MAX_GROUP_PAIRS = 1_000_000  # edges that dagitty's groups may stand for

MAX_RESAMPLES = 100_000
MAX_SIMULATED_NODES = 30_000  # measured, hidden and selected on
MAX_SIMULATED_CELLS = 250_000_000
MAX_COMPARED_RUNS = 1_000_000
