"""FAP interpolation tables: rules by which some channels follow from others."""
