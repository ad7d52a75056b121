"""The generic body: its skeleton, its joints' limits, its skin, and the head on top."""
