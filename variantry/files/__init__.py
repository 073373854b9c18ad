"""Files as people keep them: reading, writing, tables, and versions in git."""
