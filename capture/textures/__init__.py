"""Active textures: the filmed skin of a take, coded into a `.fbz` file and drawn back from it."""
