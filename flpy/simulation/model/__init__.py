"""What a study is: its stocks, its fleets and their settings."""
