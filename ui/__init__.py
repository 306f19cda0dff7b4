"""What users see: styles, report, print layout and menu."""
