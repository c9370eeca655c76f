"""The network as arrays, one reader a format, the road rules, and finding places on it."""
