"""R's files, read and written without R.

`decode` and `encode` turn R's serialisation into a neutral `tree` and back; `from_tree` and
`to_tree` map that tree to Python values and flpy's classes. Nothing in a file is ever evaluated.
"""
