"""From layers to streets, homes, cabinets, offices and ducts, by rules that hold in every format."""
