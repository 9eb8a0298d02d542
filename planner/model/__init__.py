"""What a caller gives and gets."""
