"""The objective and the searches over it. Nothing here knows geography."""
