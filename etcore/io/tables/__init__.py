"""Any table that a person may bring: text in any common encoding and separator, or a workbook."""

from etcore.io.tables.decoding import looks_like_table
from etcore.io.tables.table import Table, read_table, read_tables

__all__ = ["Table", "looks_like_table", "read_table", "read_tables"]
