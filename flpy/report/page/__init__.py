"""The HTML report. Its text and tables are made here, and its charts are drawn by its scripts."""
