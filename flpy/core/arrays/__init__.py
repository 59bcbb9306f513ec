"""FLQuant and FLPar: numbers with labels and units."""
