"""Sizes past which a file is refused before anything is built from it."""

MAX_VERTICES = 30_000_000
MAX_LINE = 32_000_000  # characters; in GraphML, which needs no line ends, those of one tag
MAX_COLUMNS = 50_000  # a matrix this wide would pass MAX_BYTES
MAX_NESTING = 100
MAX_BYTES = 2**30  # after unpacking
MAX_DIGITS = 1_000  # of one weight, on each side of its decimal point
