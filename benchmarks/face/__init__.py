"""The face tracker, at either quality."""
