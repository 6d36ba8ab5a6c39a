"""Every kind of map file as plain layers of geometry and columns. Nothing here knows a street from a home."""
