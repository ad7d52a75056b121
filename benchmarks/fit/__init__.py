"""Heads fitted to photos and scans."""
