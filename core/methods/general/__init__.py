"""One search for every question beyond plain covering: money, closures, rules, and values."""
