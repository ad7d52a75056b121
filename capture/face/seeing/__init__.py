"""From pictures to one person's landmarks."""
