"""Track a body and its hands: landmarks in `seeing`, and the skeleton's motion in `solving`."""
