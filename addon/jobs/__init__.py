"""What runs in the worker process, which has no Blender.

A job is a function at the top of any module of facewire. It takes `progress` and keyword arguments
that JSON can carry. It returns bytes, or yields bytes as it goes. Blender imports its module too,
so heavy libraries are imported inside the function.
"""
