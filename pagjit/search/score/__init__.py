"""The score searches, which find a DAG."""
