"""From bytes to cells, numbers and ids, as people save them. Formats and maps both read through this."""
