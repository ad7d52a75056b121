"""A head that looks like one person, from photos, feature points or a scan."""
