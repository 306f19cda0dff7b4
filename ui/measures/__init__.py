"""The words, maps and reports of the results that are not about coverage: access, backup and market share."""
