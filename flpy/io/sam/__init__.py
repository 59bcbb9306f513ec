"""SAM's folders, and the fits that R's stockassessment and FLSAM save."""
