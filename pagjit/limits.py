"""The largest inputs that pagjit accepts. Memory grows with the square of the first two."""

MAX_VARIABLES = 5_000
MAX_EMBEDDED_COLUMNS = 10_000
MAX_SP_VARIABLES = 16
