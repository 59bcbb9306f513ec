"""The management procedure: observe, estimate, decide, implement."""
