"""Maps as tables with a polygon in each row. Only `formats` is imported without the extra `maps`."""
