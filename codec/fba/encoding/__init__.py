"""The encoder's choices: quantisers, levels and I planes."""
