"""A plain FBA stream on a TCP connection. The sender listens, and receivers connect to it."""
