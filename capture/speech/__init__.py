"""Speech in, a talking face out. `dialogue.say` is the way in.

Blender's own process imports `options`, `script` and `voices`, which need numpy alone.
"""
