"""Error rates, tables and the report."""
