"""What the cells, columns, tables and settings of a case mean, wherever they come from."""
