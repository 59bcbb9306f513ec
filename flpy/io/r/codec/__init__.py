"""R's serialisation format to a neutral tree and back. It knows nothing of FLR."""
