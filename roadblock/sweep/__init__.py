"""Many plans at once: list the runs, hand them to workers, and keep what has finished."""
