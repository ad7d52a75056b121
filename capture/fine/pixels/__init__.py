"""From a video to the face laid flat, where frames can be compared."""
