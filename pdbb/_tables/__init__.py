"""From files as people save them to typed columns, and back. It knows no sugarcane."""
