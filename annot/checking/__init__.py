"""Where to listen: what is impossible, what the recording contradicts, and what a draft is unsure of.

`track` runs the checks of `plausibility` and `recording`, and those of `engines.doubts` for a draft.
"""
