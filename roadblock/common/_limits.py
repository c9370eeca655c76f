"""The stated limits on size. Input past one is refused before the work starts."""

MAX_FILE_GB = 4
MAX_FEATURES = 200_000
MAX_NODES = 5_000_000
MAX_ARCS = 20_000_000
MAX_DOWNLOAD_KM2 = 2_500
MAX_CHAINS = 20_000
MAX_ROADBLOCKS = 500
MAX_PLACES = 10_000
MAX_RUNS = 10_000  # of a sweep
MAX_BOOK_PAGES = 500
MAX_SIMULATED = 10_000_000
MAX_CHAIN_ARCS = 100_000_000  # chains times the arcs each may use
MAX_CLOCK_ARCS = 250_000_000  # with a clock: sources and stations, times arcs
MAX_PAPER_MIP_MOVES = 100_000
MAX_TRIPS = 100_000
MAX_FIXES = 3_000_000
MAX_TRIPS_MB = 250  # unpacked
MAX_ESCAPE_EDGES = 10_000_000  # for a cordon or a roster: sources times the arcs that each may use
MAX_STANDBY_CARS = 50
MAX_WAITING_PLACES = 2_000
MAX_SHIFTS = 5_000
