"""From pictures to the landmarks of one person's body and hands."""
