"""A plan as people read it: terminal, JSON, GeoPackage and map."""
