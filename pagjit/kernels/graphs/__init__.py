"""Questions about graphs held as int8 endpoint matrices."""
