"""Run `track` on many videos: on this machine's cores, or on a Dask cluster.

Every video gets the whole command line's options, with its own file names, and a process of its
own. So a new option needs no change here, and a crash in a decoder costs one video.
"""
