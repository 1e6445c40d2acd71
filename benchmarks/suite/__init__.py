"""The asv suite. Every `setup` makes one untimed call, so that compiling is never timed."""
