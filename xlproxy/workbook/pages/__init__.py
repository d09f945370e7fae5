"""What each sheet holds and how it looks, independent of how it is written."""
