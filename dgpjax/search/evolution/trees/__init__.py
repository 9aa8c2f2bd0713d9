"""Trees of strategies: their storage, variation, repair and decoding."""
