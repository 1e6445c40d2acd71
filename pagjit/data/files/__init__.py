"""Reading tables and covariance matrices from files."""
