"""Where the data are among the cells: headers, titles, totals and rows to skip."""
