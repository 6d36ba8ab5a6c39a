"""Street maps as instances."""
