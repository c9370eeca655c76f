"""The stated limits on size. Input past one is refused before the work starts."""

MAX_NODES = 5_000_000
MAX_ARCS = 20_000_000
MAX_DOWNLOAD_KM2 = 2_500
MAX_CHAINS = 20_000
MAX_ROADBLOCKS = 500
MAX_PLACES = 10_000
MAX_SIMULATED = 10_000_000
