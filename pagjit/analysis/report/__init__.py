"""The report: one HTML page that holds an analysis, and needs nothing but a browser."""
