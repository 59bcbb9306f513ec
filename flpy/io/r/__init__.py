"""R's files, read and written without R.

The `codec` turns R's serialisation into a neutral tree and back; `reading` and `writing` map that
tree to Python values and flpy's classes. Nothing in a file is ever evaluated.
"""
