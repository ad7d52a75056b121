"""Sets of curves: transformed across channels and along time, then quantised and coded."""
