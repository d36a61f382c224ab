"""From text or a workbook to a table of cells."""
