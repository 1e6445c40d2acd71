"""LV-BOSS: a search over linear DAGs that have hidden nodes."""
