"""The parts of the table readers: from bytes to cells, from cells to numbers and times, from columns to series."""
