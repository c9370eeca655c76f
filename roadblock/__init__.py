"""Place roadblocks, checkpoints and cameras on a road network."""
