"""The problem's nouns: instance, solution and front, with their checker, formats and generators."""
