"""The five methods of fine tracking, a file each."""
