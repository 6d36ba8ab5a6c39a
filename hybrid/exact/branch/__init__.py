"""The default strategy: branch and bound on the facilities, for many points at once."""
