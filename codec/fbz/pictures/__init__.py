"""Still pictures as wavelets, and changing pictures as sums of eigen-pictures."""
