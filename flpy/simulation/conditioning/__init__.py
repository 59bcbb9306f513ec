"""From assessed stocks, and catch and effort by fleet, to a study."""
