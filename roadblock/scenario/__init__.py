"""The scenario file: its schema, its quantities and the grammar of places."""
