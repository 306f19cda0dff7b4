"""What a plan comes to in words, for the log, the report and the page alike."""
