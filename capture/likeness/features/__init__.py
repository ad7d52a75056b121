"""What photos show: landmarks, the outline, the profile and the ear."""
