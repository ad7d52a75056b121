"""The face tracker: landmarks from the networks, then one solve on the head's own basis."""
