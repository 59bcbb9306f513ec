"""One season's fishing: quotas, catch and money."""
